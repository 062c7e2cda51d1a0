package meterfile

import (
	"fmt"
	"slices"
	"strings"

	"lineabase/internal/market"
)

// Report says what Read found.
type Report struct {
	Files []FileReport `json:"files"`
	// NoLossFactor lists the frontiers that had an AENC day with no factor under
	// RemoveLosses. Those days are used as stated.
	NoLossFactor []string `json:"no_loss_factor"`
}

// FileReport describes one table: a file, a member of an archive, or a sheet of a workbook.
type FileReport struct {
	Path        string           `json:"path"`
	Layout      string           `json:"layout"`        // empty if it was not recognised
	Skipped     string           `json:"skipped"`       // why it was not read; empty if it was
	Encoding    string           `json:"encoding"`      // utf-8, utf-16le, windows-1252, xlsx, avro…
	Delimiter   string           `json:"delimiter"`     // comma, semicolon, tab or pipe; empty if it is not text
	Stamps      Stamps           `json:"stamps"`        // of an interval export
	NamedByFlag bool             `json:"named_by_flag"` // it has no code column, so Options.Frontier gave the code
	Ignored     []string         `json:"ignored"`       // the columns that were not used
	ReadAs      []Finding        `json:"read_as"`
	Rows        int64            `json:"rows"` // below the header, empty ones aside
	Events      int64            `json:"events"`
	From        *market.Date     `json:"from"` // nil if no event has a date
	To          *market.Date     `json:"to"`
	Versions    []market.Version `json:"versions"`    // in rank order
	EmptyCells  int64            `json:"empty_cells"` // values that are missing
	Exports     Tally            `json:"exports"`     // AENC rows of exported energy, left out
	BadRows     Tally            `json:"bad_rows"`    // rows left out by SkipBad
	Partial     Tally            `json:"partial"`     // settled days and hours left out for want of a part
	Conflicts   Tally            `json:"conflicts"`   // rows that contradict an earlier one

	Totals        int64    `json:"totals"`         // rows of totals, left out
	OtherUnits    int64    `json:"other_units"`    // rows whose unit is not of active energy, left out
	MarkedMissing int64    `json:"marked_missing"` // rows whose quality mark says that there is no value
	Estimated     int64    `json:"estimated"`      // rows whose quality mark says that the value is an estimate
	Restated      int64    `json:"restated"`       // hours of telemetry that a file modified at another time gives otherwise
	Changes       Tally    `json:"changes"`        // frontiers whose level or shape is not that of the file before
	Notes         []string `json:"notes"`

	named string // the argument that it came from, if that was a file
	group string // the kind of XM file, of which a folder has one for each day and version
}

// Finding is one thing that was decided about a table, with its evidence.
type Finding struct {
	About    string `json:"about"`
	Value    string `json:"value"`
	Evidence string `json:"evidence"`
}

// Tally counts cases of one kind and describes the first maxExamples, each with its file and line.
type Tally struct {
	Count    int64    `json:"count"`
	Examples []string `json:"examples"`
}

const (
	maxExamples    = 1000
	shownExamples  = 20 // of all but bad rows, in Warnings
	reasonNoHeader = "no header of a known layout"
)

func (t *Tally) addf(format string, args ...any) {
	if t.Count++; len(t.Examples) < maxExamples {
		t.Examples = append(t.Examples, fmt.Sprintf(format, args...))
	}
}

// checkRecognised refuses a named file with no table of ours, and a run with none at all.
func (r Report) checkRecognised(paths []string) error {
	recognised := map[string]bool{}
	for _, f := range r.Files {
		if f.Layout != "" {
			recognised[f.named] = true
		}
	}
	for _, f := range r.Files {
		if f.named != "" && !recognised[f.named] {
			return fmt.Errorf("%s: not recognised: %s", f.Path, strings.Replace(f.Skipped, reasonNoHeader, reasonNoHeader+"; "+wantedHeaders, 1))
		}
	}
	if len(recognised) > 0 {
		return nil
	}
	found := "there are no files"
	if skipped := r.skipped(); len(skipped) > 0 {
		if found = strings.Join(skipped[:min(len(skipped), 5)], "; "); strings.Contains(found, reasonNoHeader) {
			found += "; " + wantedHeaders
		}
	}
	return fmt.Errorf("no file of a known layout in %s: %s", strings.Join(paths, ", "), found)
}

// Warnings returns lines for standard error about all that was left out or is in doubt.
func (r Report) Warnings() []string {
	lines := r.skipped()
	var exports, empty int64
	for _, f := range r.Files {
		exports, empty = exports+f.Exports.Count, empty+f.EmptyCells
	}
	if exports > 0 {
		lines = append(lines, count(exports, "skipped %d row of exports (IMPO - EXPO is E)", "skipped %d rows of exports (IMPO - EXPO is E)"))
	}
	if empty > 0 {
		lines = append(lines, count(empty, "%d empty cell taken as missing, not as zero", "%d empty cells taken as missing, not as zero"))
	}
	for _, f := range r.Files {
		lines = append(lines, f.remarks()...)
	}
	lines = slices.Concat(lines,
		r.list(func(f *FileReport) Tally { return f.Changes }, shownExamples, "warning: %s", "and %d more change", "and %d more changes"),
		r.list(func(f *FileReport) Tally { return f.BadRows }, maxExamples, "skipped bad row %s", "and %d more bad row", "and %d more bad rows"),
		r.list(func(f *FileReport) Tally { return f.Partial }, shownExamples, "skipped as partial: %s", "and %d more partial period", "and %d more partial periods"),
		r.list(func(f *FileReport) Tally { return f.Conflicts }, shownExamples,
			"conflict: %s is a duplicate with other values and the same issued_at; the larger stands", "and %d more conflict", "and %d more conflicts"))
	if len(r.NoLossFactor) > 0 {
		lines = append(lines, "no loss factor, so used as stated on those days: "+strings.Join(r.NoLossFactor, ", "))
	}
	return lines
}

func (f *FileReport) remarks() (lines []string) {
	for _, remark := range []struct {
		n      int64
		format string
	}{
		{f.Totals, "%s: rows of totals left out: %d"},
		{f.OtherUnits, "%s: rows left out for a unit that is not of active energy: %d"},
		{f.MarkedMissing, "%s: rows marked as having no data, taken as missing and not as zero: %d"},
		{f.Estimated, "%s: rows marked as estimated, used as stated: %d"},
		{f.Restated, "%s: hours that another file gives otherwise, where the later-modified file stands: %d"},
	} {
		if remark.n > 0 {
			lines = append(lines, fmt.Sprintf(remark.format, f.Path, remark.n))
		}
	}
	return append(lines, f.Notes...)
}

// skipped names each skipped file, and each kind of XM file once.
func (r Report) skipped() (lines []string) {
	sizes := map[string]int64{}
	for _, f := range r.Files {
		sizes[f.group]++
	}
	for _, f := range r.Files {
		switch size := sizes[f.group]; {
		case f.Skipped == "" || size == 0:
		case f.group == "" || size == 1:
			lines = append(lines, fmt.Sprintf("skipped %s: %s", f.Path, f.Skipped))
		default:
			lines = append(lines, fmt.Sprintf("skipped %s and %d more like it: %s", f.Path, size-1, f.Skipped))
			sizes[f.group] = 0
		}
	}
	return lines
}

func (r Report) list(tally func(*FileReport) Tally, most int, format, oneMore, manyMore string) (lines []string) {
	var total int64
	for i := range r.Files {
		t := tally(&r.Files[i])
		total += t.Count
		for _, example := range t.Examples[:min(len(t.Examples), most-len(lines))] {
			lines = append(lines, fmt.Sprintf(format, example))
		}
	}
	if more := total - int64(len(lines)); more > 0 {
		lines = append(lines, count(more, oneMore, manyMore))
	}
	return lines
}

func count(n int64, one, many string) string {
	if n == 1 {
		return fmt.Sprintf(one, n)
	}
	return fmt.Sprintf(many, n)
}
