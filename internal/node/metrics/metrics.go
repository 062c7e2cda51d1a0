// Package metrics declares what a node reports to Prometheus. docs/operations.md says how to read it.
package metrics

import (
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"lineabase/internal/event"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
)

// Metrics is one node's metrics.
type Metrics struct {
	Registry *prometheus.Registry

	Events         *prometheus.CounterVec // by kind
	Rejects        *prometheus.CounterVec // by cause
	LostRecords    *prometheus.CounterVec // by topic
	Recomputations *prometheus.CounterVec // by kind
	Published      *prometheus.CounterVec // by kind
	Lag            *prometheus.GaugeVec   // by topic and partition
	Missing        *prometheus.GaugeVec   // by topic and partition
	HeldBack       *prometheus.GaugeVec   // by topic and partition
	Rebuild        *prometheus.GaugeVec   // by partition
	StandbyLag     *prometheus.GaugeVec   // by partition
	PublishLatency prometheus.Histogram
	Ready          prometheus.Gauge
	Partitions     prometheus.Gauge
	Generations    prometheus.Counter
	StoreResets    prometheus.Counter
	StoreBytes     prometheus.Gauge

	retries retries
}

// ShowRetries makes the metrics report the work that is being retried. since returns when each first failed.
func (m *Metrics) ShowRetries(since func() map[string]time.Time) { m.retries.since.Store(&since) }

// retries is computed at each scrape, so it stays true while the node is stuck or out of the group.
type retries struct {
	since atomic.Pointer[func() map[string]time.Time]
}

var retrying = prometheus.NewDesc("lineabase_retrying_seconds", "How long some work has been failing and tried again. Absent when nothing is.", []string{"what"}, nil)

func (*retries) Describe(out chan<- *prometheus.Desc) { out <- retrying }

func (r *retries) Collect(out chan<- prometheus.Metric) {
	if since := r.since.Load(); since != nil {
		for what, at := range (*since)() {
			out <- prometheus.MustNewConstMetric(retrying, prometheus.GaugeValue, time.Since(at).Seconds(), what)
		}
	}
}

// New returns metrics in a registry of their own.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	auto := promauto.With(prometheus.WrapRegistererWithPrefix("lineabase_", registry))
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return auto.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	gauges := func(name, help string, labels ...string) *prometheus.GaugeVec {
		return auto.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, labels)
	}
	m := &Metrics{
		Registry:       registry,
		Events:         counters("events_total", "Input events accepted and journalled.", "kind"),
		Rejects:        counters("rejects_total", "Input records sent to the rejects topic.", "cause"),
		LostRecords:    counters("input_lost_records_total", "Input offsets that were deleted before they were read.", "topic"),
		Recomputations: counters("recomputations_total", "Results computed, whether or not they had changed.", "kind"),
		Published:      counters("published_total", "Results published because they had changed.", "kind"),
		Lag:            gauges("lag_records", "Records not yet read, in the input and journal partitions that this node owns.", "topic", "partition"),
		Missing:        gauges("input_missing_records", "Input offsets that were deleted before any node read them. It survives restarts.", "topic", "partition"),
		HeldBack:       gauges("input_held_back", "1 while an input partition waits for every node to read a newer journal format.", "topic", "partition"),
		Rebuild:        gauges("rebuild_progress_ratio", "How much of a journal partition has been restored; 1 once it is served.", "partition"),
		StandbyLag:     gauges("standby_lag_records", "Journal records that the owner has committed and this node, its standby, has not applied.", "partition"),
		PublishLatency: auto.NewHistogram(prometheus.HistogramOpts{
			Name: "publish_latency_seconds", Help: "From the journalling of a tick's oldest fact to the acknowledgement of its results.",
			Buckets: []float64{.01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60},
		}),
		Ready:       gauges("ready", "1 while the node is in the group and has restored its partitions.").WithLabelValues(),
		Partitions:  gauges("owned_partitions", "Journal partitions that this node owns.").WithLabelValues(),
		Generations: counters("generations_total", "Times that the node has joined the group.").WithLabelValues(),
		StoreResets: counters("store_resets_total", "Times that stored state was discarded, being corrupt or of another journal.").WithLabelValues(),
		StoreBytes:  gauges("store_bytes", "Size of the local store on disk.").WithLabelValues(),
	}
	registry.MustRegister(&m.retries)
	// A series must exist before its first increase for a rate to show it.
	for _, cause := range event.Causes {
		m.Rejects.WithLabelValues(string(cause))
	}
	for _, kind := range event.Kinds {
		m.Events.WithLabelValues(kind.String())
	}
	names := []string{pipeline.Categories}
	for _, kind := range portfolio.Kinds {
		names = append(names, kind.Info().Name)
	}
	for _, name := range names {
		m.Recomputations.WithLabelValues(name)
		m.Published.WithLabelValues(name)
	}
	return m
}
