// Package faults breaks running processors and their broker under live input,
// and holds what they publish against the replayer. docs/faults.md describes it.
package faults

import (
	"flag"
	"os"
	"testing"

	"lineabase/internal/testenv/rig"
)

var (
	seed  = flag.Uint64("seed", 1, "chooses the events and the faults; their timing is the machine's")
	count = flag.Int("faults", 0, "how many faults to inject (default: a few, and each kind at least once)")
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }
