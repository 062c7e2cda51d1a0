//go:build bench

package bench

import (
	"bufio"
	"fmt"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

// BenchmarkReplayer has "replayer baseline", "replayer serve" and DuckDB read the same CSV, in turns.
func BenchmarkReplayer(b *testing.B) {
	p := newWorkload(scaled(10_000), 210, 1)
	input, output := filepath.Join(b.TempDir(), "days.csv"), filepath.Join(b.TempDir(), "baselines.json")
	kwh, megabytes := writeDays(b, p, input)
	want := baselines(b, p)
	debug.FreeOSMemory()
	runs := 2**rounds + 1
	heading(b, "%d frontiers × %d days: a CSV of %.0f MB, %d rounds", len(p.codes), p.history.Len(), megabytes, runs)

	var ours, oursMB, duck, older, ready, overview sample
	args := []string{"baseline", input, "--format", "json", "--out", output}
	for range runs {
		f := yardstick(b, *python, "sum_days.py", input)
		if duck.add(f.numbers[0]); math.Abs(f.numbers[1]/kwh-1) > 1e-9 {
			b.Fatalf("DuckDB added up %v kWh, want %v", f.numbers[1], kwh)
		}
		if *against != "" {
			older.add(yardstick(b, filepath.Join(*against, "replayer"), args...).seconds)
		}
		f = yardstick(b, rig.Binary("replayer"), args...)
		ours.add(f.seconds)
		oursMB.add(f.peakMB)
		serve(b, input, p, want, &ready, &overview)
	}
	ratio("Time of DuckDB summing each day, against that of `replayer baseline`", atLeast(1.3), duck, ours, "s")
	if *against != "" {
		ratio("Time of the other build's `replayer baseline`, against this one's", atLeast(1), older, ours, "s")
	}
	figure("Peak memory of `replayer baseline`", "%s", oursMB.in("MB"))
	ratio("Time until `replayer serve` is ready, against that of `replayer baseline`", atMost(2, "×"), ready, ours, "s")
	ratio("The same, until it has also answered the overview", goal{}, overview, ours, "s")

	text, err := os.ReadFile(output)
	must(b, err)
	var printed oracle.Published
	for line := range strings.Lines(string(text)) {
		must(b, printed.AddJSON(portfolio.Baselines, []byte(line)))
	}
	oracle.Equal(b, printed.Standing(), want)
}

// writeDays writes the history with a day in each row.
func writeDays(b *testing.B, p *workload, path string) (kwh, megabytes float64) {
	file, err := os.Create(path)
	must(b, err)
	w := bufio.NewWriter(file)
	row := []byte("frontier,date,version")
	for hour := range 24 {
		row = fmt.Appendf(row, ",h%02d", hour)
	}
	fmt.Fprintf(w, "%s\n", row)
	for e := range p.settlements(p.history) {
		s := e.(*event.Settlement)
		row = fmt.Appendf(row[:0], "%s,%s,%s", s.Frontier, s.Date, s.Version)
		for _, wh := range s.Hours {
			row = strconv.AppendFloat(append(row, ','), wh.KWh(), 'f', 3, 64)
		}
		fmt.Fprintf(w, "%s\n", row)
		kwh, megabytes = kwh+s.Hours.Total().KWh(), megabytes+float64(len(row)+1)/1e6
	}
	must(b, w.Flush())
	must(b, file.Sync())
	must(b, file.Close())
	return kwh, megabytes
}

// baselines computes them from the events themselves, with no file in between.
func baselines(b *testing.B, p *workload) oracle.Results {
	book := replay.NewBook(replay.Filter{})
	for e := range p.settlements(p.history) {
		if err := book.Add(e); err != nil {
			b.Fatal(err)
		}
	}
	results, err := book.Baselines(b.Context(), config.Default(), replay.BaselineQuery{})
	must(b, err)
	var computed oracle.Published
	for i := range results {
		must(b, computed.Add(portfolio.Baselines, &results[i]))
	}
	return computed.Standing()
}

// serve times "replayer serve" from the start of its process, and checks some of the baselines that it gives.
func serve(b *testing.B, input string, p *workload, want oracle.Results, ready, overview *sample) {
	address, began := rig.FreeAddress(b), time.Now()
	server := rig.Node{Process: rig.Start(b, exec.Command(rig.Binary("replayer"), "serve", filepath.Dir(input), "--http", address)), URL: "http://" + address}
	defer server.Kill()
	get := func(path string) string {
		var code int
		var body string
		rig.Eventually(b, "replayer serve answers "+path, func() bool {
			code, body = server.Get(path)
			return code != 0 || server.Exited()
		})
		if code != http.StatusOK {
			b.Fatalf("%s: %d %s", path, code, body)
		}
		return body
	}
	get("/readyz")
	ready.add(time.Since(began).Seconds())
	get("/v1/overview")
	overview.add(time.Since(began).Seconds())

	var served oracle.Published
	some := oracle.Results{}
	for n := 0; n < len(p.codes); n += 199 {
		must(b, served.AddJSON(portfolio.Baselines, []byte(get("/v1/sites/"+p.codes[n]+"/baseline"))))
		key := portfolio.Baselines.Topic + " " + p.codes[n]
		some[key] = want[key]
	}
	oracle.Equal(b, served.Standing(), some)
}
