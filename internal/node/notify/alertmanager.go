package notify

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"lineabase/internal/market"
)

const (
	// lifetime is how long Alertmanager keeps an alert that is not sent again. Resolutions are explicit, so it can
	// be long enough that an outage of the processors does not look like the end of every alert.
	lifetime = time.Hour
	// skew dates a resolution in the past. Alertmanager ignores one that is in its own future, if the alert had a later end.
	skew = time.Minute
)

// alertmanager keeps an Alertmanager's alerts equal to the results that are open and recent.
type alertmanager struct {
	url, prefix string
	resend      time.Duration
	firing      map[string]*alert // by id
	resentAt    time.Time
}

func newAlertmanager(c Config, prefix string) *alertmanager {
	const route = "/api/v2/alerts"
	address, _ := url.Parse(c.Alertmanager) // Validate has parsed it
	address.Path = strings.TrimSuffix(strings.TrimRight(address.Path, "/"), route) + route
	return &alertmanager{url: address.String(), prefix: prefix, resend: c.Resend, firing: map[string]*alert{}}
}

// alert is a postableAlert of Alertmanager's API, version 2.
type alert struct {
	Labels       labels      `json:"labels"`
	Annotations  annotations `json:"annotations"`
	StartsAt     time.Time   `json:"startsAt"`
	EndsAt       time.Time   `json:"endsAt"`
	GeneratorURL string      `json:"generatorURL"`

	through  market.Date
	resolved bool
}

// labels identify an alert. Only the severity can change for an id.
type labels struct {
	Name     string `json:"alertname"`
	ID       string `json:"id"`
	Frontier string `json:"frontier"`
	Kind     string `json:"kind"`
	Severity string `json:"severity"`
	Prefix   string `json:"topic_prefix"`
}

type annotations struct {
	Summary string `json:"summary"`
	Status  string `json:"status"`
	Through string `json:"through"`
	Review  string `json:"review,omitempty"`
	URL     string `json:"url"`
}

func (a *alertmanager) alertOf(m *message) *alert {
	severity := "warning"
	if m.Status == "explained" {
		severity = "info"
	}
	return &alert{
		Labels:      labels{m.alertName, m.ID, m.Frontier, m.Kind, severity, a.prefix},
		Annotations: annotations{m.Sentence, m.Status, m.through.String(), m.Review.State, m.link},
		StartsAt:    m.published, GeneratorURL: m.link, through: m.through,
	}
}

func (a *alertmanager) delivered(m *message) {
	if delete(a.firing, m.ID); m.open {
		a.firing[m.ID] = a.alertOf(m)
	}
}

func (a *alertmanager) request(batch []*message) request {
	var alerts []*alert
	for _, m := range batch {
		next := a.alertOf(m)
		if last := a.firing[m.ID]; last != nil && (!m.open || last.Labels != next.Labels) {
			end := *last
			end.Annotations, end.resolved = next.Annotations, true
			alerts = append(alerts, &end)
		}
		if m.open {
			alerts = append(alerts, next)
		}
	}
	if len(alerts) == 0 {
		return nil
	}
	return a.post(alerts)
}

// upkeep sends the alerts again, which also restores them in an Alertmanager that has restarted. It resolves those that are no longer recent.
func (a *alertmanager) upkeep(horizon market.Date) (requests []request) {
	if time.Since(a.resentAt) < a.resend {
		return nil
	}
	a.resentAt = time.Now()
	alerts := slices.Collect(maps.Values(a.firing))
	for _, each := range alerts {
		if each.resolved = each.through < horizon; each.resolved {
			each.Annotations.Status = "lapsed"
			delete(a.firing, each.Labels.ID)
		}
	}
	for part := range slices.Chunk(alerts, 500) {
		requests = append(requests, a.post(part))
	}
	return requests
}

func (a *alertmanager) post(alerts []*alert) request {
	return func(ctx context.Context) error {
		for _, each := range alerts {
			if each.EndsAt = time.Now().Add(lifetime); each.resolved {
				each.EndsAt = time.Now().Add(-skew)
			}
			if each.StartsAt.After(each.EndsAt) {
				each.StartsAt = each.EndsAt
			}
		}
		body, err := json.Marshal(alerts)
		if err != nil {
			return err
		}
		return post(ctx, a.url, http.Header{}, body)
	}
}
