package deploy

import (
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
)

const monitored = "{serviceMonitor: {enabled: true}, prometheusRule: {enabled: true%s}}"

func alerts(t *testing.T, more string) monitoring.PrometheusRuleSpec {
	t.Helper()
	return one[*monitoring.PrometheusRule](t, render(t, "minimal", fmt.Sprintf(monitored, more))).Spec
}

// series maps a metric, with one label after a space, to a sample a minute in promtool's notation.
type series map[string]string

// healthy is a node at work, for three hours.
var healthy = series{
	"up": "1x180", "lineabase_ready": "1x180", "lineabase_generations_total": "2x180",
	`lineabase_rebuild_progress_ratio partition="0"`:     "1x180",
	`lineabase_lag_records topic="t"`:                    "500x180",
	`lineabase_input_lost_records_total topic="t"`:       "0x180",
	`lineabase_rejects_total cause="c"`:                  "0+1x180",
	"lineabase_store_resets_total":                       "0x180",
	"lineabase_store_bytes":                              "16000000000x180", // 75% of 20 GiB is 16.1e9
	`lineabase_publish_latency_seconds_bucket le="30"`:   "0+100x180",
	`lineabase_publish_latency_seconds_bucket le="60"`:   "0+100x180",
	`lineabase_publish_latency_seconds_bucket le="+Inf"`: "0+100x180",
}

var incidents = []struct {
	name    string
	changes series
	minute  int
	firing  string // without the prefix Lineabase
}{
	{"all is well", nil, 120, ""},
	{"a restart", series{"up": "1x56 0x2 1", "lineabase_ready": "1x55 0x4"}, 60, ""},
	{"scrapes fail", series{"up": "1x40 0x20"}, 60, "Down NodeDown"},
	{"the pods are gone", series{"up": "1x40 stale"}, 60, "Down"},
	{"Kafka is down", series{"lineabase_ready": "1x40 0x60"}, 60, "NoNodeReady"},
	{"Kafka stays down", series{"lineabase_ready": "1x40 0x60"}, 80, "NoNodeReady NodeNotReady"},
	{"a slow rebuild", series{`lineabase_rebuild_progress_ratio partition="0"`: "0+0.01x60"}, 60, ""},
	{"a stalled rebuild", series{`lineabase_rebuild_progress_ratio partition="0"`: "0+0.01x30 0.3x30"}, 60, "RebuildStalled"},
	{"a rollout", series{"lineabase_generations_total": "1x45 2+1x12 14x5"}, 60, ""},
	{"a pod keeps crashing", series{"lineabase_generations_total": "1+1x60"}, 60, "Rebalancing"},
	{"a burst", series{`lineabase_lag_records topic="t"`: "0x50 900000x10"}, 60, ""},
	{"a backlog", series{`lineabase_lag_records topic="t"`: "0x30 900000x30"}, 60, "Lagging"},
	{"a short outage of the registry", series{`lineabase_retrying_seconds what="w"`: "_x56 1+60x4"}, 60, ""},
	{"the registry stays down, with little waiting", series{`lineabase_retrying_seconds what="w"`: "_x50 1+60x10"}, 60, "Lagging"},
	{"an upgrade holds input back", series{`lineabase_input_held_back topic="t"`: "_x50 1x10"}, 60, ""},
	{"an upgrade is never finished", series{`lineabase_input_held_back topic="t"`: "_x20 1x40"}, 60, "Lagging"},
	{"input is lost", series{`lineabase_input_lost_records_total topic="t"`: "0x90 7x90"}, 120, "InputLost"},
	{"input is lost before the first scrape", series{`lineabase_input_lost_records_total topic="t"`: "_x90 7x90"}, 120, "InputLost"},
	{"input was lost long ago", series{`lineabase_input_lost_records_total topic="t"`: "_x90 7x90"}, 170, ""},
	{"a producer breaks", series{`lineabase_rejects_total cause="c"`: "0x50 0+50x10"}, 60, "Rejecting"},
	{"a tenth of the ticks are slow", series{`lineabase_publish_latency_seconds_bucket le="30"`: "0+90x60"}, 60, "PublishingSlowly"},
	{"a webhook restarts", series{`lineabase_notify_failing_seconds receiver="r"`: "0x55 1+60x5"}, 60, ""},
	{"a webhook keeps refusing", series{`lineabase_notify_failing_seconds receiver="r"`: "0x30 1+60x30"}, 60, "NotificationsFailing"},
	{"a store is corrupt at the start", series{"lineabase_store_resets_total": "1x60"}, 30, "StoreReset"},
	{"a store grows", series{"lineabase_store_bytes": "16200000000x60"}, 60, "StoreFilling"},
}

// Prometheus's own engine evaluates the rules on each incident: just the alerts named must fire.
func TestAlertsFire(t *testing.T) {
	t.Parallel()
	type object = map[string]any
	spec, fired := alerts(t, ""), map[string]bool{}
	var tests []object
	for _, incident := range incidents {
		changed := maps.Clone(healthy)
		maps.Copy(changed, incident.changes)
		// Another release is always up and never ready, and must change nothing.
		input := []object{
			{"series": `up{namespace="energy",job="other"}`, "values": "1x180"},
			{"series": `lineabase_ready{namespace="energy",job="other"}`, "values": "0x180"},
		}
		for key, values := range changed {
			metric, label, _ := strings.Cut(key, " ")
			input = append(input, object{"values": values, "series": metric + `{namespace="energy",job="meters-lineabase-headless",pod="p",` + label + "}"})
		}
		var want []object
		for name := range strings.FieldsSeq(incident.firing) {
			fired["Lineabase"+name] = true
			want = append(want, object{"labels": `{alertname="Lineabase` + name + `"}`, "value": 1})
		}
		tests = append(tests, object{"name": incident.name, "interval": "1m", "input_series": input, "promql_expr_test": []object{{
			"expr":      `count by (alertname) (ALERTS{alertstate="firing",namespace="energy",release="meters"})`,
			"eval_time": fmt.Sprint(incident.minute, "m"), "exp_samples": want,
		}}})
	}
	for _, rule := range spec.Groups[0].Rules {
		equal(t, rule.Alert+" has an incident", fired[rule.Alert], true)
		contains(t, "the manual", read(t, root+"/docs/deploy.md"), "`"+rule.Alert+"`")
	}
	dir := t.TempDir()
	for name, content := range map[string]any{"rules.yaml": spec, "tests.yaml": object{"rule_files": []string{"rules.yaml"}, "tests": tests}} {
		text, err := json.Marshal(content)
		must(t, err)
		write(t, filepath.Join(dir, name), string(text))
	}
	_, err := output(exec.Command(tool(t, findPromtool), "test", "rules", filepath.Join(dir, "tests.yaml")))
	must(t, err)
}

func TestAlertsCanBeDisabledAndRetargeted(t *testing.T) {
	t.Parallel()
	var names []string
	for _, rule := range alerts(t, "").Groups[0].Rules[1:] {
		names = append(names, rule.Alert)
	}
	left := alerts(t, `, selector: 'job=~"meters.*"', alertLabels: {severity: page}, disabled: [`+strings.Join(slices.Compact(names), ", ")+"]").Groups[0].Rules
	equal(t, "alerts left", len(left), 1)
	equal(t, "expression", left[0].Expr.String(), `absent(up{job=~"meters.*"} == 1)`)
	equal(t, "severity", left[0].Labels["severity"], "page")
}
