package deploy

import (
	"cmp"
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	batch "k8s.io/api/batch/v1"
)

// processor returns the pod of that ordinal.
func (k *cluster) processor(r release, ordinal int) pod {
	k.t.Helper()
	set := r.processors(k.t)
	return k.pod(fmt.Sprint(set.Name, "-", ordinal), set.Spec.Template.Spec)
}

// replay runs the Job of a value set with these values under replayer, and returns its output.
func (k *cluster) replay(set, values string) string {
	k.t.Helper()
	job := one[*batch.Job](k.t, render(k.t, set, "replayer: {enabled: true, "+values+"}"))
	return k.pod(job.Name, job.Spec.Template.Spec).run()
}

// scrape reads a pod's metrics as the release's ServiceMonitor says to.
func (k *cluster) scrape(r release, p pod) string {
	k.t.Helper()
	endpoint, bearer := one[*monitoring.ServiceMonitor](k.t, r).Spec.Endpoints[0], ""
	if a := endpoint.Authorization; a != nil {
		equal(k.t, "scheme", a.Type, "Bearer")
		bearer = strings.TrimSpace(lookUp(k.t, lookUp(k.t, k.secrets, a.Credentials.Name), a.Credentials.Key))
	}
	status, body := p.get(endpoint.Path, bearer)
	equal(k.t, "the scrape's status", status, http.StatusOK)
	return body
}

// withBroker renders a value set, for a cluster whose broker is running.
func withBroker(t *testing.T, set string) (release, *cluster) {
	t.Helper()
	r := render(t, set, "")
	k := newCluster(t, r)
	startBroker(t, k.addresses["kafka:9092"])
	return r, k
}

func TestLivenessDoesNotDependOnKafka(t *testing.T) {
	t.Parallel()
	r := render(t, "minimal", "")
	k := newCluster(t, r)
	p := k.processor(r, 0)
	node := p.start()
	equal(t, "alive before Kafka is", p.passes(p.spec.LivenessProbe), true)
	equal(t, "ready before Kafka is", p.ready(), false)

	broker := startBroker(t, k.addresses["kafka:9092"])
	node.until("ready", p.ready)

	broker.terminate()
	node.until("not ready", func() bool { return !p.ready() })
	equal(t, "alive without Kafka", p.passes(p.spec.LivenessProbe), true)
	node.terminate()
}

func TestOpenRelease(t *testing.T) {
	t.Parallel()
	r, k := withBroker(t, "open")
	p := k.processor(r, 0)
	p.start().until("ready", p.ready)
	contains(t, "the metrics", k.scrape(r, p), "\nlineabase_owned_partitions 6\n")
	equal(t, "the API with no token", p.status("/v1/status", ""), http.StatusOK)
}

func TestPartitionCountCannotChange(t *testing.T) {
	t.Parallel()
	r, k := withBroker(t, "minimal")
	p := k.processor(r, 0)
	node := p.start()
	node.until("ready", p.ready)
	node.terminate()

	node = start(t, k.processor(render(t, "minimal", "kafka: {partitions: 12}"), 0).command())
	equal(t, "exit code", node.wait(), 1)
	contains(t, "the log", read(t, node.log), "cannot change")

	p = k.processor(render(t, "minimal", "kafka: {partitions: 0}"), 0)
	p.start().until("ready again on the same claim", p.ready)
}

func TestReplayerJobs(t *testing.T) {
	t.Parallel()
	r := render(t, "minimal", "")
	k := newCluster(t, r)
	const files = "existingClaim: meter-files, connect: false, "
	contains(t, "check", k.replay("minimal", "command: check, existingClaim: meter-files, args: [xm-folder]"), "frontiers.csv")
	k.replay("minimal", files+"args: [xm-folder, --out, baselines.csv]")
	want := read(t, filepath.Join(k.claims["meter-files"], "baselines.csv"))
	contains(t, "the baselines from files", want, "PLANTA-NORTE")

	startBroker(t, k.addresses["kafka:9092"])
	p := k.processor(r, 0)
	node := p.start()
	k.replay("minimal", "command: publish, existingClaim: meter-files, args: [xm-folder]")
	caughtUp(p.container, node)
	equal(t, "the baselines from the journal", k.replay("minimal", "args: [--format, csv]"), want)
	contains(t, "diff", k.replay("minimal", "command: diff, args: [--from, TX2, --to, TXF]"), "PLANTA-NORTE")
}

// Two nodes with mutual TLS, SCRAM, a registry and a token, all from Secrets.
func TestProductionRelease(t *testing.T) {
	t.Parallel()
	r := render(t, "production", "")
	k := newCluster(t, r)
	registry := k.startSecureServers()
	a, b := k.processor(r, 0), k.processor(r, 1)
	nodes := []*process{a.start(), b.start()}
	nodes[0].until("the nodes share the journal", func() bool {
		const half = "\nlineabase_owned_partitions 2\n"
		return a.ready() && b.ready() && strings.Contains(k.scrape(r, a), half) && strings.Contains(k.scrape(r, b), half)
	})
	k.replay("production", "")
	caughtUp(a.container, nodes[0])

	published := k.replay("production", "command: tail, args: [baselines, --latest]")
	contains(t, "the baselines", published, `"site":"PLANTA-NORTE"`)
	contains(t, "the baselines, by the method in settings", published, `"method":"creg2010"`)
	equal(t, "the schema is registered", registry.SubjectExists("metering.prod.baselines-value"), true)
	for _, p := range []pod{a, b} {
		const site = "/v1/sites/PLANTA-NORTE/baseline"
		equal(t, "a site, from either node", p.status(site, token), http.StatusOK)
		equal(t, "a site, with no token", p.status(site, ""), http.StatusUnauthorized)
		equal(t, "the metrics, with no token", p.status("/metrics", ""), http.StatusUnauthorized)
		checkAlertMetrics(t, r, k.scrape(r, p))
	}
	var scraped []string
	nodes[0].until("one node sends notifications", func() bool {
		scraped = []string{k.scrape(r, a), k.scrape(r, b)}
		return strings.Contains(scraped[0]+scraped[1], "\nlineabase_notify_lag_records{")
	})
	checkDashboard(t, k.configMaps["meters-lineabase-dashboard"]["lineabase.json"], scraped)
	for _, node := range nodes {
		node.terminate()
		for _, secret := range []string{token, saslPassword, registryPassword, webhookSecret} {
			equal(t, "a secret is in the log or the command", strings.Contains(read(t, node.log)+node.cmd.String(), secret), false)
		}
	}
}

// onlyInTrouble is the metrics that a healthy node lacks. The ingest's own tests cause the trouble, and read them.
var onlyInTrouble = []string{"lineabase_retrying_seconds", "lineabase_input_held_back"}

// declared returns a metric's labels, written as in a sample, from its declaration. It returns "" if there is none.
func declared(t *testing.T, metric string) string {
	t.Helper()
	pattern := `"(lineabase_)?` + strings.TrimPrefix(metric, "lineabase_") + `", ".*`
	line := regexp.MustCompile(pattern).FindString(read(t, root+"/internal/node/metrics/metrics.go"))
	return regexp.MustCompile(`"(\w+)"`).ReplaceAllString(line, `$1=""`)
}

// checkAlertMetrics holds that a node has each metric that an alert reads, with the labels that the alert groups by or prints.
func checkAlertMetrics(t *testing.T, r release, scraped string) {
	t.Helper()
	checked := 0
	for _, rule := range one[*monitoring.PrometheusRule](t, r).Spec.Groups[0].Rules {
		used := regexp.MustCompile(`by \((\w+)\)|\$labels\.(\w+)`).FindAllStringSubmatch(rule.Expr.String()+rule.Annotations["description"], -1)
		for _, metric := range regexp.MustCompile(`(\w+)\{`).FindAllStringSubmatch(rule.Expr.String(), -1) {
			if metric[1] == "up" { // Prometheus's own, as is the label pod
				continue
			}
			checked++
			sample := regexp.MustCompile(`(?m)^` + metric[1] + `[{ ].*`).FindString(scraped)
			if slices.Contains(onlyInTrouble, metric[1]) {
				sample = declared(t, metric[1])
			}
			if sample == "" {
				t.Errorf("%s reads %s, which the node does not have", rule.Alert, metric[1])
			}
			for _, match := range used {
				if label := cmp.Or(match[1], match[2]); label != "pod" {
					contains(t, rule.Alert+"'s metric", sample, label+`="`)
				}
			}
		}
	}
	if checked == 0 {
		t.Error("the alerts read no metric")
	}
}
