package deploy

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// checkDashboard has Prometheus's own engine run each query of the dashboard on what real nodes
// reported. Each must find series, with every label that it groups by or that its legend prints.
func checkDashboard(t *testing.T, text string, scraped []string) {
	t.Helper()
	type object = map[string]any
	var dashboard struct {
		Panels []struct {
			Targets []struct{ Expr, LegendFormat string }
		}
		Templating struct{ List []struct{ Query string } }
	}
	must(t, json.Unmarshal([]byte(text), &dashboard))

	var input, tests []object
	for node, metrics := range scraped {
		for _, sample := range regexp.MustCompile(`(?m)^(\w+)(?:\{(.*)\})? (\S+)$`).FindAllStringSubmatch(metrics, -1) {
			series := fmt.Sprintf(`%s{namespace="energy",job="meters",instance="%d",%s}`, sample[1], node, sample[2])
			input = append(input, object{"series": series, "values": strings.Repeat(sample[3]+" ", 6)})
		}
	}
	variables := strings.NewReplacer("$namespace", "energy", "$job", "meters", "$__rate_interval", "4m")
	finds := func(query string, labels ...string) {
		query = variables.Replace(query)
		for _, label := range labels {
			query = fmt.Sprintf(`(%s) and on (%s) {%s!=""}`, query, label, label)
		}
		tests = append(tests, object{"expr": "count(" + query + ") > bool 0", "eval_time": "5m", "exp_samples": []object{{"labels": "{}", "value": 1}}})
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			var labels []string
			for _, found := range regexp.MustCompile(`\{\{(\w+)\}\}`).FindAllStringSubmatch(target.LegendFormat, -1) {
				labels = append(labels, found[1])
			}
			finds(target.Expr, labels...)
		}
	}
	equal(t, "the dashboard has queries", len(tests) > 0, true)
	for _, variable := range dashboard.Templating.List {
		if found := regexp.MustCompile(`^label_values\((.*), (\w+)\)$`).FindStringSubmatch(variable.Query); found != nil {
			finds(found[1], found[2])
		}
	}
	file := filepath.Join(t.TempDir(), "tests.yaml")
	content, err := json.Marshal(object{"tests": []object{{"interval": "1m", "input_series": input, "promql_expr_test": tests}}})
	must(t, err)
	write(t, file, string(content))
	_, err = output(exec.Command(tool(t, findPromtool), "test", "rules", file))
	must(t, err)
}
