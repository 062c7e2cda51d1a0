package notify

import (
	"cmp"
	"encoding/json"
	"net/url"
	"strings"
	"time"

	"lineabase/internal/market"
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
	m.open = summary.Stands && m.Status != "ended" && m.Review.State != "closed"
	withdrawn := m.ID + " was withdrawn."
	if n.Spanish {
		withdrawn = "Se retiró " + m.ID + "."
	}
	m.Sentence = cmp.Or(m.Sentence, m.Explanation, withdrawn)

	view := url.Values{"code": {m.Frontier}}
	switch m.Kind {
	case "monthly":
		view.Set("month", m.Month)
	case "rolling":
		view.Set("month", m.Kind)
	}
	m.link = strings.TrimRight(n.config.PublicURL, "/") + "/#/frontier?" + view.Encode()
	for name, value := range map[string]string{"sentence": m.Sentence, "url": m.link} {
		object[name], _ = json.Marshal(value) // a string always has a JSON form
	}
	m.object, err = json.Marshal(object)
	return m, err
}
