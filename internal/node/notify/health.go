package notify

import (
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"lineabase/internal/market"
)

// keepsFailing is how many failures in a row make a warning.
const keepsFailing = 3

// metrics are by receiver.
type metrics struct {
	sent, old, failures *prometheus.CounterVec
	lag                 *prometheus.GaugeVec
}

func (n *Notifier) register(registry prometheus.Registerer) {
	auto, by := promauto.With(prometheus.WrapRegistererWithPrefix("lineabase_notify_", registry)), []string{"receiver"}
	counter := func(name, help string) *prometheus.CounterVec {
		vector := auto.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, by)
		for _, r := range n.receivers {
			vector.WithLabelValues(r.name)
		}
		return vector
	}
	n.metrics = metrics{
		sent:     counter("sent_total", "Results that a receiver has accepted."),
		old:      counter("too_old_total", "Results not sent because they are older than --notify-days."),
		failures: counter("failures_total", "Requests that a receiver did not accept."),
		lag:      auto.NewGaugeVec(prometheus.GaugeOpts{Name: "lag_records", Help: "Records of the output topics past a receiver's cursor. Only the node that sends has it."}, by),
	}
	for _, r := range n.receivers {
		auto.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "failing_seconds", Help: "How long a receiver has accepted no request; 0 while it does.", ConstLabels: prometheus.Labels{"receiver": r.name},
		}, func() float64 {
			n.mu.Lock()
			defer n.mu.Unlock()
			if r.failures == 0 {
				return 0
			}
			return time.Since(r.failingSince).Seconds()
		})
	}
}

func (n *Notifier) attempted(r *receiver, began time.Time, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if err == nil {
		r.failures = 0
		return
	}
	if r.failures++; r.failures == 1 {
		r.failingSince = began
	}
	r.cause = err.Error()
	n.metrics.failures.WithLabelValues(r.name).Inc()
}

func (n *Notifier) setHeld(held time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.held = held
}

func (n *Notifier) setStopped(why string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.stopped = why
}

// forget drops the troubles of a node that no longer sends.
func (n *Notifier) forget() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.held, n.stopped = 0, ""
	for _, r := range n.receivers {
		r.failures = 0
	}
}

// troubles returns the sender's warnings. Causes are cut, because Kafka limits a commit's note to 4096 bytes.
func (n *Notifier) troubles() (texts []string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, r := range n.receivers {
		if r.failures >= keepsFailing || r.failures > 0 && time.Since(r.failingSince) >= requestTimeout {
			texts = append(texts, fmt.Sprintf("the %s at %.100s has accepted no notification since %s: %.200s; they wait, and are tried again",
				r.name, r.host, market.InstantOf(r.failingSince.Truncate(time.Second)), r.cause))
		}
	}
	if n.held > heldTooLong {
		texts = append(texts, "notifications wait for the load of history to end: the portfolio's clock is in the past, and it is moving or the stream has not caught up")
	}
	if n.stopped != "" {
		texts = append(texts, fmt.Sprintf("notifications are interrupted: %.300s", n.stopped))
	}
	return texts
}
