package meterfile

import (
	"fmt"

	"lineabase/internal/market"
)

// Report says what Read found.
type Report struct {
	Files []FileReport `json:"files"`
}

// FileReport describes one table: a file, a member of an archive, or a sheet of a workbook.
type FileReport struct {
	Path      string           `json:"path"`
	Layout    string           `json:"layout"`    // empty if it was not recognised
	Skipped   string           `json:"skipped"`   // why it was not read; empty if it was
	Encoding  string           `json:"encoding"`  // utf-8, utf-16le, windows-1252, xlsx, avro...
	Delimiter string           `json:"delimiter"` // comma, semicolon, tab or pipe; empty if it is not text
	Rows      int64            `json:"rows"`      // below the header, empty ones aside
	Events    int64            `json:"events"`
	From      *market.Date     `json:"from"` // nil if no event has a date
	To        *market.Date     `json:"to"`
	Versions  []market.Version `json:"versions"`  // in rank order
	Exports   Tally            `json:"exports"`   // AENC rows of exported energy, left out
	BadRows   Tally            `json:"bad_rows"`  // rows left out by SkipBad
	Partial   Tally            `json:"partial"`   // settled days or hours left out for want of a part
	Conflicts Tally            `json:"conflicts"` // statements that contradict an earlier one
}

// Tally counts cases of one kind and describes the first few.
type Tally struct {
	Count    int64    `json:"count"`
	Examples []string `json:"examples"`
}

// Warnings returns lines for standard error about all that was left out or is in doubt.
func (r Report) Warnings() []string {
	var lines []string
	for _, f := range r.Files {
		if f.Skipped != "" {
			lines = append(lines, fmt.Sprintf("skipped %s: %s", f.Path, f.Skipped))
		}
	}
	return lines
}
