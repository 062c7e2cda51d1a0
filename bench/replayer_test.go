//go:build bench

package bench

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"path/filepath"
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

// BenchmarkReplayer has "replayer baseline" and DuckDB read the same CSV, in turns.
func BenchmarkReplayer(b *testing.B) {
	must := func(err error) {
		if b.Helper(); err != nil {
			b.Fatal(err)
		}
	}
	p, book := newWorkload(scaled(10_000), 210, 1), replay.NewBook(replay.Filter{})
	input, output := filepath.Join(b.TempDir(), "days.csv"), filepath.Join(b.TempDir(), "baselines.json")
	file, err := os.Create(input)
	must(err)
	w := bufio.NewWriter(file)
	row := []byte("frontier,date,version")
	for hour := range 24 {
		row = fmt.Appendf(row, ",h%02d", hour)
	}
	fmt.Fprintf(w, "%s\n", row)
	var kwh float64
	for e := range p.settlements {
		s := e.(*event.Settlement)
		row = fmt.Appendf(row[:0], "%s,%s,%s", s.Frontier, s.Date, s.Version)
		for _, wh := range s.Hours {
			row = strconv.AppendFloat(append(row, ','), wh.KWh(), 'f', 3, 64)
		}
		fmt.Fprintf(w, "%s\n", row)
		kwh += s.Hours.Total().KWh()
		must(book.Add(s))
	}
	must(w.Flush())
	must(file.Sync())
	must(file.Close())

	var ours, duck []float64
	var peak float64
	for range 2**rounds + 1 {
		out, _ := yardstick(b, *python, "sum_days.py", input)
		if math.Abs(out[1]/kwh-1) > 1e-9 {
			b.Fatalf("DuckDB added up %v kWh, want %v", out[1], kwh)
		}
		began := time.Now()
		_, peak = yardstick(b, rig.Binary("replayer"), "baseline", input, "--format", "json", "--out", output)
		duck, ours = append(duck, out[0]), append(ours, time.Since(began).Seconds())
	}
	figure("replayer baseline", "%.2f s, %.0f MB (seconds: %.2f)", median(ours), peak, ours)
	figure("DuckDB summing each day", "%.2f s (seconds: %.2f)", median(duck), duck)
	target("speed against DuckDB (at least 1×)", median(ours) <= median(duck), "%.2f×", median(duck)/median(ours))

	text, err := os.ReadFile(output)
	must(err)
	var printed, computed oracle.Published
	for line := range strings.Lines(string(text)) {
		must(printed.AddJSON(portfolio.Baselines, []byte(line)))
	}
	results, err := book.Baselines(b.Context(), config.Default(), replay.BaselineQuery{})
	must(err)
	for i := range results {
		must(computed.Add(portfolio.Baselines, &results[i]))
	}
	oracle.Equal(b, printed.Standing(), computed.Standing())
}
