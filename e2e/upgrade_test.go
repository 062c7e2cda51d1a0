package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

func awaitShares(t *testing.T, each int, nodes ...*rig.Node) {
	t.Helper()
	rig.Eventually(t, "the nodes share the partitions", func() bool {
		return !slices.ContainsFunc(nodes, func(n *rig.Node) bool {
			if n.Exited() {
				t.Fatal("a processor has ended")
			}
			status := n.Status()
			return !status.Ready || len(status.Partitions) != each
		})
	})
}

func TestAnUpgradeUnderLoadARollbackAndAnEventThatWaits(t *testing.T) {
	events, c := shuffled(3, 16), rig.New(t)
	parts := slices.Collect(slices.Chunk(events, len(events)/5+1))
	old, other := c.StartReleased(t.TempDir()), c.StartReleased(t.TempDir())
	awaitShares(t, 3, old, other)
	step := func(part int, start func(string, ...string) *rig.Node) {
		c.Publish(parts[part]...)
		other.Stop()
		other = start(other.DataDir)
		awaitShares(t, 3, old, other)
	}
	step(0, c.StartNode)
	other.AwaitOutput("nodes of an older release")
	step(1, c.StartReleased) // a rollback, onto the same folder
	step(2, c.StartNode)
	c.Publish(slices.Concat(parts[3:]...)...)
	other.AwaitCaughtUp()

	// A cancelled settlement needs format 2. It goes to every partition of its input, so the new node gets one too.
	at := slices.IndexFunc(events, func(e event.Event) bool { return e.Kind() == event.Settlements })
	cancellation := *events[at].(*event.Settlement)
	cancellation.Cancelled, cancellation.IssuedAt = true, cancellation.IssuedAt+1000
	c.PublishEverywhere(&cancellation)
	rig.Eventually(t, "the new node holds the event back", func() bool { return len(other.Status().HeldBack) > 0 })
	if other.Status().CaughtUp || old.Exited() {
		t.Error("the cluster says that it has caught up, or the old node has ended")
	}
	old.Stop()
	awaitShares(t, 6, other)
	other.AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, config.Default(), append(events, &cancellation)))
}

func TestNodesWithDifferentSettingsUseTheSameOnes(t *testing.T) {
	file := filepath.Join(t.TempDir(), "settings.yaml")
	events, c := shuffled(5, 16), rig.New(t)
	c.Must(os.WriteFile(file, []byte("baseline:\n  method: creg2010\n"), 0o600))
	changed, err := config.Load(file)
	c.Must(err)
	first := c.StartNode(t.TempDir())
	first.AwaitCaughtUp()
	second := c.StartNode(t.TempDir(), "--config", file)
	awaitShares(t, 3, first, second)
	c.Publish(events...)
	first.AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, config.Default(), events))
	if !strings.Contains(first.Output(), "SETTINGS DIFFER") || !strings.Contains(second.Output(), "SETTINGS DIFFER") {
		t.Error("a node did not warn")
	}

	first.Stop()
	first = c.StartNode(first.DataDir, "--config", file)
	awaitShares(t, 3, first, second)
	first.AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, changed, events))
}

func TestARollbackOfTheOnlyNodeAndAnUpgradeOnAnEmptyDisk(t *testing.T) {
	events, c := shuffled(4, 12), rig.New(t)
	half := len(events) / 2
	n := c.StartNode(t.TempDir())
	n.AwaitCaughtUp()
	c.Publish(events[:half]...)
	n.AwaitCaughtUp()
	n.Stop()

	n = c.StartReleased(n.DataDir)
	c.Publish(events[half:]...)
	n.AwaitCaughtUp()
	n.Stop()

	c.StartNode(t.TempDir()).AwaitCaughtUp()
	oracle.Equal(t, c.Published().Standing(), oracle.Expected(t, config.Default(), events))
}
