package e2e

import (
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

// shuffled returns generated events of every kind, in random order.
func shuffled(seed uint64, frontiers int) []event.Event {
	events := generate.Events(seed, frontiers, 430)
	rand.New(rand.NewPCG(seed, 3)).Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	return events
}

func TestRestartResumesAndADeletedStoreIsRebuilt(t *testing.T) {
	events := shuffled(1, 24)
	first, rest := events[:len(events)-200], events[len(events)-200:]
	c, n := running(t)
	c.Publish(first...)
	n.AwaitCaughtUp()
	published := c.Published().Count
	n.Stop()

	n = c.StartNode(n.DataDir)
	n.AwaitCaughtUp()
	if work := n.Metric("lineabase_recomputations_total") + n.Metric("lineabase_events_total"); work != 0 || strings.Contains(n.Output(), "rebuilt") {
		t.Errorf("a restart did %v units of work, or rebuilt; want it to resume", work)
	}
	n.Stop()

	c.Must(os.RemoveAll(filepath.Join(n.DataDir, "store")))
	n = c.StartNode(n.DataDir)
	n.AwaitCaughtUp()
	n.AwaitOutput("rebuilt from the journal")
	if again := c.Published().Count; again != published {
		t.Errorf("the restart and the rebuild published %d results, want none", again-published)
	}
	c.Publish(rest...)
	n.AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, config.Default(), events))
	for _, path := range []string{"/healthz", "/readyz"} {
		if code, _ := n.Get(path); code != http.StatusOK {
			t.Errorf("%s gave %d", path, code)
		}
	}
	if n.Metric("lineabase_publish_latency_seconds_count") == 0 || n.Metric("lineabase_rebuild_progress_ratio") != 6 {
		t.Error("the metrics show no publishing, or not six restored partitions")
	}
}

func TestNodesShareTheWorkAndChangedSettingsRecomputeIt(t *testing.T) {
	events, c := shuffled(2, 40), rig.New(t)
	nodes := []*rig.Node{c.StartNode(t.TempDir()), c.StartNode(t.TempDir()), c.StartNode(t.TempDir())}
	awaitEvenShares := func() {
		rig.Eventually(t, "each node serves two partitions", func() bool {
			return !slices.ContainsFunc(nodes, func(n *rig.Node) bool { return n.Metric("lineabase_rebuild_progress_ratio") != 2 })
		})
	}
	awaitEvenShares()
	for part := range slices.Chunk(events, len(events)/4) {
		c.Publish(part...)
	}
	nodes[0].AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, config.Default(), events))

	file := filepath.Join(t.TempDir(), "settings.yaml")
	c.Must(os.WriteFile(file, []byte("baseline: {method: creg2010}\ndeviation: {language: en, category_min_frontiers: 2}\n"), 0o600))
	settings, err := config.Load(file)
	c.Must(err)
	for i, n := range nodes {
		n.Stop()
		nodes[i] = c.StartNode(n.DataDir, "--config", file)
	}
	awaitEvenShares()
	for _, n := range nodes {
		n.AwaitCaughtUp()
	}
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, settings, events))
}

func TestTheEmbeddedBrokerKeepsItsTopicsAcrossARestart(t *testing.T) {
	events, c := shuffled(3, 12), rig.On(t, rig.FreeAddress(t))
	flags := []string{"--listen", c.Broker, "--topic-prefix", c.Prefix}
	n := rig.StartNode(t, t.TempDir(), flags...)
	c.Publish(events[:len(events)/2]...)
	n.Stop()
	n = rig.StartNode(t, n.DataDir, flags...)
	c.Publish(events[len(events)/2:]...)
	n.AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, config.Default(), events))

	second := rig.StartNode(t, n.DataDir, "--listen", rig.FreeAddress(t))
	if second.AwaitOutput("is another process using it?"); second.Wait() != 1 {
		t.Error("a second processor on the same folder should exit with 1")
	}
}

func TestAnUnreachableBrokerIsReportedAndRetried(t *testing.T) {
	c := rig.On(t, rig.FreeAddress(t))
	n := c.StartNode(t.TempDir())
	n.AwaitOutput("cannot reach the Kafka broker at " + c.Broker)
	alive, _ := n.Get("/healthz")
	if ready, _ := n.Get("/readyz"); alive != http.StatusOK || ready != http.StatusServiceUnavailable || n.Status().CaughtUp {
		t.Errorf("without a broker /healthz gave %d and /readyz %d; want alive, not ready, not caught up", alive, ready)
	}
	broker := rig.Start(t, exec.Command(rig.Binary("processor"), "broker", "--listen", c.Broker, "--data-dir", t.TempDir()))
	n.AwaitCaughtUp()
	broker.Stop()
	n.Stop()
}

func TestTheJournalGivesTheSameReplaysAsTheFiles(t *testing.T) {
	folder := filepath.Join(testenv.Root(), "examples", "xm-folder")
	c, n := running(t)
	publish := append([]string{"publish", folder}, c.Flags()...)
	c.Replayer(publish...)
	n.AwaitCaughtUp()
	published := c.Published().Count
	c.Replayer(publish...)
	for _, version := range []string{"TX2", "TXR", "TXF", "TX3", "TX10"} {
		replay := []string{"baseline", "--format", "json", "--max-version", version}
		files, journal := c.Replayer(append(replay, folder)...), c.Replayer(append(replay, c.Flags()...)...)
		if files != journal || !strings.Contains(files, `"status":"ok"`) {
			t.Errorf("at %s the files give\n%s\nand the journal\n%s", version, files, journal)
		}
	}
	n.AwaitCaughtUp()
	if again := c.Published().Count; again != published || n.Metric("lineabase_generations_total") != 1 {
		t.Errorf("publishing twice gave %d more results, or the replays disturbed the group", again-published)
	}
}

func TestDemo(t *testing.T) {
	cmd := exec.Command(rig.Binary("processor"), "demo", "--http", "127.0.0.1:0", "--listen", "127.0.0.1:0")
	cmd.Dir = t.TempDir()
	demo := rig.Start(t, cmd)
	for _, text := range []string{"generated", "Frt10001 + Frt10002", "Frt10009/monthly", "significant", "normal (withdrawn)",
		"Frt10004 moves in", "a TX10 sent by mistake is cancelled", "96 quarter hours complete a day", "it retires", "Open http://127.0.0.1:"} {
		demo.AwaitOutput(text)
	}
	demo.Stop()
	if left, _ := os.ReadDir(cmd.Dir); len(left) > 0 {
		t.Errorf("the demo left %v behind", left)
	}
}

func TestWrongUsageAndBadSettings(t *testing.T) {
	file := filepath.Join(t.TempDir(), "settings.yaml")
	if err := os.WriteFile(file, []byte("deviation:\n  sigmas: 3\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args, env, says string
		code            int
	}{
		{"run --output-format xml", "", "want avro or json", 2},
		{"run", "LINEABASE_PARTITIONS=many", "LINEABASE_PARTITIONS", 2},
		{"run --brokers nowhere", "", "not host:port", 2},
		{"walk", "", "unknown command", 2},
		{"run", "LINEABASE_CONFIG=" + file, `line 2: unknown key "sigmas"`, 1},
	} {
		cmd := exec.Command(rig.Binary("processor"), strings.Fields(c.args)...)
		cmd.Dir, cmd.Env = t.TempDir(), strings.Fields(c.env)
		if p := rig.Start(t, cmd); p.Wait() != c.code || !strings.Contains(p.Output(), c.says) {
			t.Errorf("%s %s: exit %d, %q; want %d, %q", c.env, c.args, p.Wait(), p.Output(), c.code, c.says)
		}
	}
}
