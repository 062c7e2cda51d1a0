package meterfile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/spf13/pflag"

	"lineabase/internal/event"
)

const readingsHeader = "frontier,hour_start,kwh\n"

func TestAmbiguityNamesItsFlag(t *testing.T) {
	for name, c := range map[string]struct{ content, place, flag, want string }{
		"decimal point": {"frontier;hour_start;kwh\nA;2026-02-01 00:00;1.234\n", ":2:", "--decimal point", "A 2026-02-01 00 1234"},
		"decimal comma": {"frontier;hour_start;kwh\nA;2026-02-01 00:00;1.234\n", ":2:", "--decimal comma", "A 2026-02-01 00 1234000"},
		"start":         {"frontier,time,kwh\nA,2026-02-01 08:00,1\n", ":2:", "--stamps start", "A 2026-02-01 08 1000"},
		"end":           {"frontier,time,kwh\nA,2026-02-01 08:00,1\n", ":2:", "--stamps end", "A 2026-02-01 07 1000"},
		"no year":       {readingsHeader + "A,1-feb 08:00,1\n", ":2:", "--year=2025", "A 2025-02-01 08 1000"},
		"no code":       {"hour_start,kwh\n2026-02-01 08:00,1\n", ":1:", "--frontier=frt9", "Frt9 2026-02-01 08 1000"},
		"two energies":  {"frontier,hour_start,T1 kWh,T2 kWh\nA,2026-02-01 08:00,1,2\n", ":1:", "--column=kwh=t2_kwh", "A 2026-02-01 08 2000"},
		"two units":     {"kWh o MWh\nfrontier,hour_start,valor\nA,2026-02-01 08:00,1\n", ":2:", "--unit=MWh", "A 2026-02-01 08 1000000"},
	} {
		t.Run(name, func(t *testing.T) {
			files := tree{"a.csv": c.content}
			flag, _, _ := strings.Cut(c.flag, "=")
			files.read(t, "--skip-bad").wantError(t, "a.csv"+c.place, flag)
			files.read(t, c.flag).want(t, c.want)
		})
	}
}

func TestProofOnTheLastLineSettlesTheFirst(t *testing.T) {
	out := tree{"a.csv.gz": gzipped("frontier;hour_start;kwh\n" + seq("F%d;01/02/2026 00:00;1.234\n", 0, 15_000, "") + "Z;01/13/2026 00:00;1,5\n")}.read(t, "")
	same(t, "first", []string{"", "F0 2026-01-02 00 1234000"}, []string{out.err, out.events[0]})
}

func TestWhatHoldsWithoutProof(t *testing.T) {
	files := tree{"a.csv": readingsHeader + "A,01/02/2026 00:00,1.234\n"}
	files.read(t, "").want(t, "A 2026-02-01 00 1234")
	files.read(t, "--date-order mdy --decimal comma").want(t, "A 2026-01-02 00 1234000")
	tree{"a.csv": readingsHeader + "A,13/02/2026 00:00,1.5\n"}.read(t, "--date-order mdy --decimal comma").want(t, "A 2026-02-13 00 1500")
	tree{"2024-10/aenc1001.Tx2": aencHeader + "Frt1;X;R;I" + strings.Repeat(";1.234", 24)}.read(t, "").want(t, "Frt1 2024-10-01 TX2 1234..1234=29616")

	late := readingsHeader + seq("F%d,2026-02-01 00:00,1.234\n", 0, 20_001, "") + "Z,2026-02-01 00:00,\"1,5\"\n"
	tree{"a.csv": late}.read(t, "--skip-bad").wantError(t, "a.csv:20003:", "--decimal comma")
}

func TestBadRows(t *testing.T) {
	for row, cause := range map[string]string{
		"A,2026-02-13 01:00,-1":          "is negative",
		"A,2026-02-13 01:00,NaN":         "not a number",
		"A,2026-02-13 01:00,20000000.01": "absurd",
		"A,2026-02-13 01:00,1e400":       "absurd",
		"A,2026-02-13 01:00,1,5":         "has 4 cells and the header 3",
		"A,2026-02-13 01:00":             "has 2 cells and the header 3",
		`A,2026-02-13 01:00,"1,5"`:       "does not have a decimal point, as line 2 has",
		`A,"2026-02-13 01:00,1`:          "quote",
		"A,2026-02-13 01:30,1":           "not on the hour",
		"A,2026-02-13 01:00:05,1":        "whole minute",
		"A,2026-02-13,1":                 "no time of day",
		"A,2026-02-30 01:00,1":           "not a date",
		"A,02/13/2026 01:00,1":           "not a date in the order dmy",
		"A,2026-06-20 01:00,1":           "future",
		"A,1983-12-31 01:00,1":           "before 1984",
		",2026-02-13 01:00,1":            `column "frontier": it is empty`,
		"A\x00,2026-02-13 01:00,1":       "control character",
	} {
		t.Run(cause, func(t *testing.T) {
			files := tree{"a.csv": readingsHeader + "A,13/02/2026 00:00,1.5\n" + row + "\nA,13/02/2026 02:00,2.5\n"}
			files.read(t, "").wantError(t, "a.csv:3: ", cause, "--skip-bad")
			out := files.read(t, "--skip-bad")
			out.want(t, "A 2026-02-13 00 1500", "A 2026-02-13 02 2500")
			if len(out.warnings) != 1 || !strings.HasPrefix(out.warnings[0], "skipped bad row a.csv:3: ") {
				t.Errorf("warnings: %q", out.warnings)
			}
		})
	}
}

func TestLoneQuotesSwallowNoRowUnseen(t *testing.T) {
	content := "name,frontier,hour_start,kwh\n\",A,2026-02-01 00:00,1\nx,A,2026-02-01 01:00,1\n\",A,2026-02-01 02:00,1\n"
	tree{"a.csv": content}.read(t, "").wantError(t, "a.csv:2: ", "joins lines 2 to 4")
}

func TestBrokenFilesInAFolderAreNotSkipped(t *testing.T) {
	good := "frontier,site\nA,S\n"
	for name, c := range map[string]struct{ content, cause string }{
		"a.csv":        {"frontier,hour_strat,kwh\n", "not of a known layout"},
		"b.csv":        {"frontier,date,verison," + hourNames, `"verison" looks like version`},
		"c.csv":        {"frontier,date," + seq("h%02d", 0, 23, ","), "23 hour columns"},
		"d.csv":        {"frontier,date," + seq("h%02d", 2, 24, ","), "0–23 or 1–24"},
		"e.csv":        {"frontier,dat3x," + hourNames, "no date column"},
		"f.csv":        {"frontier,date," + seq("%02[1]d:00,%02[1]d:20", 0, 24, ","), "48 hour columns"},
		"g.csv":        {"frontier,date,kwh\nA,2026-02-01,5\n", "daily totals"},
		"h.csv":        {"frontier,hour_start,kwh,kwh\n", "two columns"},
		"i.csv":        {"frontier,hour_start,kVArh\n", "not of a known layout"},
		"aenc1001.Tx2": {"", "name of an XM file, but is empty"},
		"aenc1002.Tx2": {"<html>Acceso denegado</html>", "not of a known layout"},
	} {
		files := tree{"0.csv": good, name: c.content}
		files.read(t, "").wantError(t, name+":", c.cause)
		out := files.read(t, "--skip-bad")
		if out.want(t, "A site=S  false"); !strings.Contains(strings.Join(out.warnings, "\n"), c.cause) {
			t.Errorf("%s: warnings %q", name, out.warnings)
		}
	}
	cut := gzipped(readingsHeader + seq("F%d,2026-02-01 00:00,1\n", 0, 20_000, ""))
	tree{"0.csv": good, "a.gz": cut[:len(cut)-99]}.read(t, "--skip-bad").wantError(t, "a.gz:", "cut short")
}

func TestUnrelatedFiles(t *testing.T) {
	files := tree{
		"a.csv": "frontier,site\nA,S\n", ".DS_Store": "x", "README.md": readingsHeader, "logo.png": "\x89PNG\x00\x00",
		"old.xls": "\xd0\xcf\x11\xe0", "out.csv": "frontier,site,from,to,complete_days,kwh\n", "staff.csv": "name,date\nx,y\n",
	}
	out := files.read(t, "", ".", "a.csv")
	out.want(t, "A site=S  false")
	same(t, "skipped", 6, len(out.warnings))
	files.read(t, "", "a.csv", "staff.csv").wantError(t, "staff.csv: not recognised", "--column")
	files.read(t, "", "old.xls").wantError(t, "save it as .xlsx")
	files.read(t, "", "absent.csv").wantError(t, "absent.csv: ")
	delete(files, "a.csv")
	files.read(t, "").wantError(t, "no file of a known layout")
}

func TestConflictingDuplicates(t *testing.T) {
	row := func(version, values string) string { return "A,2026-02-01," + version + "," + values + "\n" }
	header := "frontier,date,version," + hourNames + "\n"
	out := tree{
		"a.csv": header + row("TX2", hourValues) + row("TX2", hourValues) + row("TXR", reversed(hourValues)) + row("meter", hourValues),
		"b.csv": header + row("TX2", reversed(hourValues)),
		"c.csv": "frontier,hour_start,kwh,issued_at\nA,2026-02-01 00:00,1.5,\nA,2026-02-01 01:00,9,\nA,2026-02-01 02:00,9,2026-03-01\n",
		"d.csv": "frontier,site\nA,S\nA,S\nA,T\n",
	}.read(t, "")
	var got []string
	for _, f := range out.report.Files {
		got = append(got, f.Conflicts.Examples...)
	}
	same(t, "conflicts", []string{"b.csv:2: A 2026-02-01 TX2", "c.csv:3: A 2026-02-01 01:00", "d.csv:4: A description"}, got)
	same(t, "events and warnings", []int{11, 3}, []int{len(out.events), len(out.warnings)})
}

func TestLedgerIsBounded(t *testing.T) {
	var l ledger
	r := &record{code: &code{}}
	for r.issued = 0; r.issued <= 2*generationPages; r.issued++ {
		l.contradicts(r, dayFact, 1)
	}
	if pages := len(l.recent) + len(l.older); pages != generationPages+1 {
		t.Errorf("%d pages", pages)
	}
	if r.issued = generationPages; !l.contradicts(r, dayFact, 2) {
		t.Error("a recent fact was forgotten")
	}
}

func TestAvroContainer(t *testing.T) {
	var b bytes.Buffer
	w := must(goavro.NewOCFWriter(goavro.OCFConfig{W: &b, CompressionName: "deflate", Schema: `{"type":"record","name":"r","fields":[
		{"name":"frontier","type":"string"},{"name":"hour_start","type":{"type":"long","logicalType":"timestamp-millis"}},{"name":"kwh","type":"double"}]}`}))
	for _, kwh := range []float64{-1, 2.5} {
		must(0, w.Append([]any{map[string]any{"frontier": "frt1", "hour_start": time.Date(2026, 2, 1, 13, 0, 0, 0, time.UTC), "kwh": kwh}}))
	}
	files := tree{"a.zip": zipped(tree{"r.avro": b.String()})}
	files.read(t, "").wantError(t, "a.zip/r.avro:1: ", "negative")
	files.read(t, "--skip-bad").want(t, "Frt1 2026-02-01 08 2500")
	tree{"r.avro": b.String()[:b.Len()-20]}.read(t, "--skip-bad").wantError(t, "r.avro:")
}

func TestStopsAndLeavesNoGoroutine(t *testing.T) {
	dir := tree{"a.csv": readingsHeader + seq("F%d,2026-02-01 00:00,1\n", 0, 150_000, "")}.write(t)
	before := runtime.NumGoroutine()
	if _, err := Read(t.Context(), []string{dir}, options(t, "--skip-bad"), func(event.Event) error { return io.ErrClosedPipe }); err != io.ErrClosedPipe { //nolint:errorlint // it must not be wrapped
		t.Errorf("got %v, want emit's error", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Read(ctx, []string{dir}, options(t, ""), func(event.Event) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
	for tries := 0; runtime.NumGoroutine() > before; tries++ {
		if time.Sleep(time.Millisecond); tries == 5000 {
			t.Fatal("a goroutine is left")
		}
	}
}

func TestProgressEndsAtTheTotal(t *testing.T) {
	content := "frontier,site\nA,S\n"
	var told [][2]int64
	o := Options{Progress: func(done, total int64) { told = append(told, [2]int64{done, total}) }}
	must(Read(t.Context(), []string{tree{"a.csv": content, "b.csv": content}.write(t)}, o, func(event.Event) error { return nil }))
	same(t, "progress", [][2]int64{{18, 36}, {36, 36}, {36, 36}}, told)
}

func TestWrongFlags(t *testing.T) {
	for _, flag := range []string{"--year=24", "--frontier=", "--issued-at=ayer", "--decimal=dot", "--date-order=ydm", "--stamps=mid", "--unit=kVArh", "--multiplier=0", "--zone=Mars", "--where=x", "--prefer=older", "--frontier-from=x", "--column=kwh=#0", "--column=kwh", "--column=x=y"} {
		set := pflag.NewFlagSet("", pflag.ContinueOnError)
		new(Options).AddFlags(set)
		if set.SetOutput(io.Discard); set.Parse([]string{flag}) == nil {
			t.Errorf("%s was accepted", flag)
		}
	}
}
