package notify

import (
	"cmp"
	"encoding/json"
	"net/url"
	"strings"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
)

// subject is a kind of result that is sent. Its topic names its list in the webhook's body.
type subject struct{ topic, alertName string }

var subjects = []subject{{"alerts", "LineabaseDeviation"}, {"anomalies", "LineabaseMeterAnomaly"}}

// message is one revision of a result, as the receivers need it.
type message struct {
	subject
	fields
	through   market.Date
	published time.Time
	link      string
	// open is true while someone may have to act: the result stands, has not ended, and no review has closed it.
	open   bool
	object json.RawMessage // the result, with its sentence and its link
}

// fields is what alerts and anomalies have in common, by the names that their schemas give.
type fields struct {
	ID, Frontier, Kind, Status, Month string
	Sentence, Explanation             string
	Review                            struct{ State string }
}

func (n *Notifier) compose(s subject, result any, summary portfolio.Summary, published time.Time) (*message, error) {
	m := &message{subject: s, through: summary.Through, published: published}
	var object map[string]json.RawMessage
	text, err := json.Marshal(result)
	if err == nil {
		err = cmp.Or(json.Unmarshal(text, &m.fields), json.Unmarshal(text, &object))
	}
	if err != nil {
		return nil, err
	}
	m.open = summary.Stands && m.Status != string(anomaly.Ended) && m.Review.State != "closed"
	withdrawn := m.ID + " was withdrawn."
	if n.Spanish {
		withdrawn = "Se retiró " + m.ID + "."
	}
	m.Sentence = cmp.Or(m.Sentence, m.Explanation, withdrawn)

	m.link = strings.TrimRight(n.config.PublicURL, "/") + "/#/" + m.view()
	for name, value := range map[string]string{"sentence": m.Sentence, "url": m.link} {
		object[name], _ = json.Marshal(value) // a string always has a JSON form
	}
	m.object, err = json.Marshal(object)
	return m, err
}

// view returns the page's route to the result.
func (f *fields) view() string {
	query := url.Values{"code": {f.Frontier}}
	switch {
	case f.Frontier == anomaly.Everyone:
		return "" // the overview
	case f.Kind == string(deviation.Monthly):
		query.Set("month", f.Month)
	case f.Kind == string(deviation.Rolling):
		query.Set("month", f.Kind)
	default:
		query.Set("anomaly", f.ID)
	}
	return "frontier?" + query.Encode()
}
