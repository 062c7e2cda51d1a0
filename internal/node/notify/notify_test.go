package notify

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

func secretFile(t *testing.T, text string) string {
	file := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

// The values are the test vector of Standard Webhooks' reference libraries.
func TestTheSignatureIsTheSpecifications(t *testing.T) {
	const secret, want = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
	for text, want := range map[string]string{secret: want, secret + "\r\n" + secret + "\n": want + " " + want} {
		secrets, err := readSecrets(secretFile(t, text))
		if got := sign(secrets, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`)); got != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestWrongSettingsAreNamedWithoutTheirSecrets(t *testing.T) {
	const hook = "--webhook=http://127.0.0.1/ --webhook-secret-file="
	for args, want := range map[string]string{
		"":                                    "",
		"--webhook=127.0.0.1/hush":            "--webhook: want a URL",
		"--alertmanager=ftp://me:hush@x":      "--alertmanager: want a URL",
		"--public-url=http://me:hush@x":       "no password",
		"--public-url=http://x/#/frontier":    "no #",
		"--notify-days=-1":                    "--notify-days -1",
		"--notify-quiet=-1s":                  "--notify-quiet -1s",
		"--alertmanager-resend=1h":            "want 1s to 15m",
		"--webhook-secret-file=f":             "needs --webhook",
		hook + t.TempDir() + "/absent":        "no such file",
		hook + secretFile(t, "\n"):            "want whsec_",
		hook + secretFile(t, "whsec_hush"):    "24 or more",
		hook + secretFile(t, "hush, my baby"): "in base64",
	} {
		var c Config
		flags := pflag.NewFlagSet("", pflag.ContinueOnError)
		c.AddFlags(flags)
		if err := flags.Parse(strings.Fields(args)); err != nil {
			t.Fatal(err)
		}
		if err := c.Validate(); (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush")) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestARedirectIsARefusal(t *testing.T) {
	for _, code := range []int{301, 302, 303, 307, 308} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/elsewhere" {
				t.Errorf("a %d was followed", code)
				return
			}
			w.Header().Set("Retry-After", "7")
			http.Redirect(w, r, "/elsewhere", code)
		}))
		if err := post(t.Context(), server.URL, http.Header{}, nil); !errors.Is(err, refusal{code, 7 * time.Second}) {
			t.Errorf("%d: got %v", code, err)
		}
		server.Close()
	}
}

func TestAMessageHasItsSentenceAndLinkAndKnowsIfItIsOpen(t *testing.T) {
	n := &Notifier{Spanish: true, config: Config{PublicURL: "https://page/"}}
	for _, c := range []struct {
		result, sentence, view string
		stands, open           bool
	}{
		{`{"frontier":"A&B","kind":"rolling","status":"significant","sentence":"Sube.","review":{"state":"assigned"}}`, "Sube.", "frontier?code=A%26B&month=rolling", true, true},
		{`{"frontier":"F","kind":"monthly","month":"2026-05","sentence":"Sube.","review":{"state":"closed"}}`, "Sube.", "frontier?code=F&month=2026-05", true, false},
		{`{"id":"F/rolling","frontier":"F","kind":"rolling","status":"withdrawn","sentence":""}`, "Se retiró F/rolling.", "frontier?code=F&month=rolling", false, false},
		{`{"id":"F/zeros/1","frontier":"F","kind":"zeros","status":"ended","explanation":"Ceros.","review":null}`, "Ceros.", "frontier?anomaly=F%2Fzeros%2F1&code=F", true, false},
		{`{"frontier":"*","kind":"silent","status":"open","explanation":"Nada."}`, "Nada.", "", true, true},
	} {
		m, err := n.compose(subject{}, json.RawMessage(c.result), portfolio.Summary{Stands: c.stands}, time.Time{})
		if err != nil {
			t.Fatal(err)
		}
		var got struct{ Sentence, URL string }
		if err := json.Unmarshal(m.object, &got); err != nil || got.Sentence != c.sentence || got.URL != "https://page/#/"+c.view || m.open != c.open {
			t.Errorf("%s: got %s, open %t, %v", c.result, m.object, m.open, err)
		}
	}
}

// writeOnly is the output topics under the first release's ACLs.
type writeOnly struct{ Outputs }

func (writeOnly) InUse() []string           { return []string{"meters.alerts"} }
func (writeOnly) Reads(portfolio.Kind) bool { return false }

func TestAMissingRightTurnsTheSendingOffAndIsNamed(t *testing.T) {
	client, err := cluster.Connect(cluster.Config{Brokers: []string{"127.0.0.1:0"}, Prefix: "meters"}, zap.NewNop()) // never dialled
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	var warnings []string
	n := New(Config{Webhook: "http://127.0.0.1:0"}, "meters", prometheus.NewRegistry(), zap.NewNop())
	n.Run(t.Context(), &Stream{Client: client, Outputs: writeOnly{}, Sends: true, Warn: func(_ string, texts ...string) { warnings = append(warnings, texts...) }})
	if len(warnings) != 1 || !strings.Contains(warnings[0], "may not Read the topic meters.alerts") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestTheGateWaitsForAClockInThePast(t *testing.T) {
	start := market.NewDate(2026, 7, 1).At(12).Time()
	g := &gate{days: 60, quiet: 5 * time.Second}
	for _, step := range []struct {
		second   int
		clock    string
		caughtUp bool
		horizon  string // empty while the gate is shut
	}{
		{0, "", true, ""},
		{5, "", true, "2026-05-03"}, // no clock, so the wall's
		{6, "2019-03-01", true, ""},
		{45, "2019-03-01", true, ""}, // in its eighth year, so it needs 40 s
		{46, "2019-03-01", false, ""},
		{47, "2019-03-02", true, ""}, // a slow load
		{80, "2019-03-03", true, ""},
		{81, "2026-05-31", true, ""},
		{86, "2026-05-31", true, "2026-04-02"},
		{87, "2026-06-02", true, "2026-04-04"}, // it goes on from where it stood
		{87, "2026-06-02", false, ""},
		{88, "2026-06-03", true, ""},
		{89, "2026-06-24", false, "2026-04-26"}, // live
	} {
		var clock portfolio.Clock
		if day, err := market.ParseDate(step.clock); err == nil {
			clock = portfolio.EndOf(day)
		}
		horizon, open := g.horizon(clock, step.caughtUp, start.Add(time.Duration(step.second)*time.Second))
		if open != (step.horizon != "") || open && horizon.String() != step.horizon {
			t.Errorf("%+v: got %s, open %t", step, horizon, open)
		}
	}
	if horizon, open := new(gate).horizon(portfolio.EndOf(market.NewDate(2019, 3, 1)), false, start); horizon != always || !open {
		t.Errorf("with no limit of days: got %s, open %t", horizon, open)
	}
}
