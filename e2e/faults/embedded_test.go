package faults

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/rig"
)

// The processor and its embedded broker die together, while a client writes without pause.
func TestTheEmbeddedModeSurvivesKills(t *testing.T) {
	c, r := rig.On(t, rig.FreeAddress(t)), rand.New(rand.NewPCG(*seed, 13))
	flags := []string{"--listen", c.Broker, "--topic-prefix", c.Prefix, "--output-format", "json"}
	n := rig.StartNode(t, t.TempDir(), flags...)
	n.AwaitCaughtUp()
	in, audit := startInput(c, *seed, 5, time.Millisecond), newAuditor(c)
	audit.check(n, in.stop())
	settings, kills, busy := topicSettings(c), cmp.Or(*count, 4), 0
	for kill := range kills {
		in.on.Store(true)
		before := n.Metric("lineabase_events_total")
		rig.Eventually(t, "input flows", func() bool { return n.Metric("lineabase_events_total") > before })
		time.Sleep(time.Duration(r.IntN(100_000)) * time.Microsecond)
		n.Kill()
		in.on.Store(false)
		if kill%2 == 1 {
			tearTails(c, filepath.Join(n.DataDir, "broker"), r)
		}
		n = rig.StartNode(t, n.DataDir, flags...)
		audit.check(n, in.stop())
		if n.Metric("lineabase_published_total") > 0 {
			busy++
		}
		if now := topicSettings(c); !maps.Equal(now, settings) {
			t.Fatalf("the topics' settings were\n%v\nand are\n%v", settings, now)
		}
		if status := n.Status(); status.LostInput+status.Rejects > 0 || n.Metric("lineabase_store_resets_total") > 0 {
			t.Fatalf("after kill %d something was lost, rejected or discarded: %+v", kill+1, status)
		}
	}
	audit.finish(n, in.stop())
	if t.Logf("%d kills, of which %d left results to publish; %v", kills, busy, audit.counts()); busy == 0 {
		t.Error("no kill fell while work was in flight")
	}
	n.Stop()
}

func topicSettings(c *rig.Cluster) map[string]string {
	all := map[string]string{}
	for _, topic := range append(portfolio.Topics(), cluster.Journal, cluster.Rejects) {
		settings, _, err := c.Client.Settings(c.T.Context(), c.Client.Topic(topic))
		c.Must(err)
		for name, value := range settings {
			all[topic+" "+name] = value
		}
	}
	return all
}

// tearTails ends each of the broker's logs with the start of one more write, which a kill leaves only by rare luck.
func tearTails(c *rig.Cluster, dir string, r *rand.Rand) {
	paths, _ := filepath.Glob(filepath.Join(dir, "*", "*", "*.dat"))
	if len(paths) == 0 {
		c.T.Fatalf("no segments under %s", dir)
	}
	for _, path := range append(paths, filepath.Join(dir, "groups.log")) {
		data, err := os.ReadFile(path)
		c.Must(err)
		const lessThanAnEntry = 40
		c.Must(os.WriteFile(path, append(data, data[:min(len(data), 1+r.IntN(lessThanAnEntry))]...), 0o600))
	}
}
