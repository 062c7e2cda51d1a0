//go:build bench

// Package bench measures the built commands against a real Kafka, and against Kafka Streams, DuckDB
// and kafka-go. Run it with bench/run; docs/performance.md has the method.
package bench

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"lineabase/internal/testenv/rig"
)

var (
	scale     = flag.Float64("scale", 1, "multiplies every number of frontiers")
	rounds    = flag.Int("rounds", 3, "how often each side of a comparison runs; short work runs more often")
	against   = flag.String("against", "", "a folder with another build's processor and replayer, to run in turns with this one")
	profiles  = flag.String("profiles", "", "a folder for the processors' CPU profiles")
	python    = flag.String("python", "python3", "a Python that has duckdb")
	classpath = flag.String("classpath", "", "the jars of streams/pom.xml")
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

// scaled returns a multiple of 50, so that no site is cut in two.
func scaled(frontiers int) int { return 50 * max(4, int(float64(frontiers)**scale/50+0.5)) }

func must(b *testing.B, err error) {
	if b.Helper(); err != nil {
		b.Fatal(err)
	}
}

// finished is what a program that has ended printed and used.
type finished struct {
	numbers         []float64 // those on its last line
	seconds, peakMB float64
}

// yardstick runs a program to its end.
func yardstick(b *testing.B, name string, args ...string) (f finished) {
	cmd := exec.Command(name, args...)
	var out strings.Builder
	cmd.Stdout, cmd.Stderr = &out, new(strings.Builder)
	began := time.Now()
	must(b, cmd.Start())
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for f.seconds == 0 {
		select {
		case err := <-done:
			if f.seconds = time.Since(began).Seconds(); err != nil {
				b.Fatalf("%s: %v\n%s", cmd, err, cmd.Stderr)
			}
		case <-time.After(50 * time.Millisecond):
			f.peakMB = max(f.peakMB, peakResident(cmd.Process.Pid))
		}
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	for _, field := range strings.Fields(lines[len(lines)-1]) {
		if x, err := strconv.ParseFloat(field, 64); err == nil {
			f.numbers = append(f.numbers, x)
		}
	}
	return f
}

// peakResident returns the most megabytes that a running process has had resident, or 0 if it has ended.
func peakResident(pid int) (megabytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if _, rest, ok := strings.Cut(string(status), "VmHWM:"); ok {
		megabytes, _ = strconv.ParseFloat(strings.Fields(rest)[0], 64)
	}
	return megabytes * 1024 / 1e6
}

// cpuSeconds returns the time that a running process's threads have spent on a core, in user and in kernel mode.
func cpuSeconds(b *testing.B, pid int) (seconds float64) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	for _, path := range threads {
		var nanoseconds float64
		if text, err := os.ReadFile(path); err == nil {
			_, err = fmt.Sscan(string(text), &nanoseconds)
			must(b, err)
		}
		seconds += nanoseconds / 1e9
	}
	if seconds == 0 {
		b.Fatalf("/proc/%d has no schedstat: the process has ended, or this kernel keeps none", pid)
	}
	return seconds
}
