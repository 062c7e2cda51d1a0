package notify

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// alertmanager is a real Alertmanager, which passes each alert to a webhook at once.
type alertmanager struct {
	*rig.Process
	t       *testing.T
	address string
	pager   *receiver
}

// paged is an alert as Alertmanager's webhook gives it.
type paged struct {
	Status, GeneratorURL string
	Labels, Annotations  map[string]string
}

// startAlertmanager runs one with no memory of alerts or of notifications.
func startAlertmanager(t *testing.T, address string) *alertmanager {
	binary := os.Getenv("LINEABASE_TEST_ALERTMANAGER")
	if binary == "" {
		testenv.Missing(t, "$LINEABASE_TEST_ALERTMANAGER, the path that scripts/alertmanager.sh prints,")
	}
	a, dir := &alertmanager{t: t, address: address, pager: newReceiver(t)}, t.TempDir()
	config := fmt.Sprintf(`{route: {receiver: pager, group_by: ["..."], group_wait: 0s, group_interval: 200ms},
  receivers: [{name: pager, webhook_configs: [{url: %q}]}]}`, a.pager.URL)
	if err := os.WriteFile(filepath.Join(dir, "config.yaml"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	a.Process = rig.Start(t, exec.Command(binary, "--config.file="+filepath.Join(dir, "config.yaml"), "--storage.path="+dir,
		"--web.listen-address="+address, "--cluster.listen-address="))
	rig.Eventually(t, "Alertmanager is ready", func() bool {
		if a.Exited() {
			t.Fatal("Alertmanager has ended")
		}
		code, _ := (&rig.Node{URL: "http://" + address}).Get("/-/ready")
		return code == http.StatusOK
	})
	return a
}

func (a *alertmanager) flags() []string {
	return []string{"--alertmanager", "http://" + a.address, "--alertmanager-resend", "1s", "--public-url", page + "/", "--notify-quiet", "0s", "--session-timeout", "4s"}
}

// await waits until the last page about an id and severity has a status.
func (a *alertmanager) await(id, severity, status string) (last paged) {
	a.t.Helper()
	rig.Eventually(a.t, fmt.Sprintf("%s is %s as %s", id, status, severity), func() bool {
		for _, last = range slices.Backward(listed[paged](a.pager, "alerts")) {
			if last.Labels["id"] == id && last.Labels["severity"] == severity {
				return last.Status == status
			}
		}
		return false
	})
	return last
}

func TestAnAlertFiresIsKeptAliveAndResolves(t *testing.T) {
	t.Parallel()
	a, c := startAlertmanager(t, rig.FreeAddress(t)), rig.New(t)
	n := c.StartNode(t.TempDir(), a.flags()...)
	for _, f := range []string{"Frt1", "Frt2", "Frt3"} {
		c.Publish(deviating(f, may)...)
	}
	withdrawn, explained, lapsed := monthly("Frt1", may), monthly("Frt2", may), monthly("Frt3", may)
	got := a.await(withdrawn, "warning", "firing")
	if link := page + "/#/frontier?code=Frt1&month=2026-05"; got.GeneratorURL != link || got.Annotations["summary"] == "" || got.Labels["alertname"] != "LineabaseDeviation" {
		t.Errorf("got %+v, want a sentence and the link %s", got, link)
	}
	awaitSent(t, c, n)

	// Both forget everything. Only the keep-alive can bring the alerts back.
	n.Kill()
	a.Kill()
	a = startAlertmanager(t, a.address)
	c.StartNode(t.TempDir(), a.flags()...)
	for _, id := range []string{withdrawn, explained, lapsed} {
		a.await(id, "warning", "firing")
	}
	a.Kill()
	a = startAlertmanager(t, a.address)
	for _, id := range []string{withdrawn, explained, lapsed} {
		a.await(id, "warning", "firing")
	}

	c.Publish(settled("Frt1", may, may, market.TXF, 1000)...)
	if got := a.await(withdrawn, "warning", "resolved"); got.Annotations["status"] != "normal" {
		t.Errorf("the resolution says %v", got.Annotations)
	}
	c.Send("notes", `{"frontier":"Frt2","date":"2026-05-10","kind":"meter_change"}`)
	a.await(explained, "warning", "resolved")
	a.await(explained, "info", "firing")
	c.Publish(settled("Frt1", may, may, market.TXF+1, 1300)...)
	a.await(withdrawn, "warning", "firing")

	c.Publish(settled("Frt3", may+1, may+3, market.TX2, 1000)...)
	if got := a.await(lapsed, "warning", "resolved"); got.Annotations["status"] != "lapsed" {
		t.Errorf("the resolution says %v", got.Annotations)
	}
}
