//go:build bench

// Package bench measures the built commands against a real Kafka and against
// three yardsticks. Run it with bench/run; docs/performance.md has the method.
package bench

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"lineabase/internal/testenv/rig"
)

var (
	scale     = flag.Float64("scale", 1, "multiplies every number of frontiers")
	rounds    = flag.Int("rounds", 3, "how often each side of a comparison runs; the median counts")
	profiles  = flag.String("profiles", "", "a folder for the processors' CPU profiles")
	python    = flag.String("python", "python3", "a Python that has duckdb")
	classpath = flag.String("classpath", "", "the jars of Kafka Streams and Avro")
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

func scaled(frontiers int) int { return max(50, int(float64(frontiers)**scale)) }

func figure(what, format string, args ...any) {
	fmt.Printf("  %-58s %s\n", what, fmt.Sprintf(format, args...))
}

// target prints a figure and whether it meets its target. A miss is reported, and fails nothing.
func target(what string, met bool, format string, args ...any) {
	figure(what, format+map[bool]string{true: "   met", false: "   MISSED"}[met], args...)
}

func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(q*float64(len(values)-1)+0.5)]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// yardstick runs a program to its end, and returns the numbers on its last line and its peak resident megabytes.
func yardstick(b *testing.B, name string, args ...string) (numbers []float64, peakMB float64) {
	cmd := exec.Command(name, args...)
	var out strings.Builder
	cmd.Stdout, cmd.Stderr = &out, new(strings.Builder)
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for running := true; running; {
		select {
		case err := <-done:
			if running = false; err != nil {
				b.Fatalf("%s: %v\n%s", cmd, err, cmd.Stderr)
			}
		case <-time.After(50 * time.Millisecond):
			peakMB = max(peakMB, peakResident(cmd.Process.Pid))
		}
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	for _, field := range strings.Fields(lines[len(lines)-1]) {
		if x, err := strconv.ParseFloat(field, 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	return numbers, peakMB
}

// peakResident returns the most megabytes that a running process has had resident, or 0 if it has ended.
func peakResident(pid int) (megabytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if _, rest, ok := strings.Cut(string(status), "VmHWM:"); ok {
		megabytes, _ = strconv.ParseFloat(strings.Fields(rest)[0], 64)
	}
	return megabytes * 1024 / 1e6
}
