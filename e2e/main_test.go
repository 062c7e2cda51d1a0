// Package e2e tests the built commands over Kafka: the embedded broker, or the
// real one that $LINEABASE_TEST_BROKERS names.
package e2e

import (
	"math"
	"os"
	"testing"

	"lineabase/internal/testenv/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

// running returns a cluster with one node that has created the topics.
func running(t *testing.T, flags ...string) (*rig.Cluster, *rig.Node) {
	t.Helper()
	c := rig.New(t)
	n := c.StartNode(t.TempDir(), flags...)
	n.AwaitCaughtUp()
	return c, n
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}
