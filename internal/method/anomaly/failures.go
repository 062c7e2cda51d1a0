package anomaly

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// The limits of Resolución CREG 038 de 2014 (Código de Medida).
const (
	FailuresAllowed = 2  // in 12 months: artículo 36
	RepairDays      = 15 // anexo 7
)

// Failure is one anomaly, or several that overlap.
type Failure struct {
	Since     Time     `json:"since"`
	Until     *Time    `json:"until"`
	Days      int      `json:"days"` // calendar days that it has touched
	Overdue   bool     `json:"overdue"`
	Anomalies []string `json:"anomalies"`
}

// Failures is a frontier's failures in 12 months. It is a guide: XM counts the failures that are reported to it.
type Failures struct {
	Regulatory  bool        `json:"regulatory"` // always false
	From        market.Date `json:"from"`
	Through     market.Date `json:"through"`
	Count       int         `json:"count"`
	Allowed     int         `json:"allowed"`
	DaysAllowed int         `json:"days_allowed"`
	List        []Failure   `json:"list"`
	Note        string      `json:"note"`
}

// Failures counts the failures among a frontier's anomalies, which are ordered by their start, in the 12 months
// up to the clock or the frontier's newest day. Anomalies that overlap count once. A failure of the main meter does
// not count while the backup meter works.
func (d *Detector) Failures(m Meter, anomalies []Anomaly) (Failures, error) {
	s := d.newScan(m)
	through := max(s.newest, market.FirstDate)
	if m.Clock != 0 {
		through = (HourAt(m.Clock) - 1).Date()
	}
	year, month, day := through.UTC().Date()
	f := Failures{
		From: market.NewDate(year-1, month, day) + 1, Through: through, Allowed: FailuresAllowed, DaysAllowed: RepairDays, List: []Failure{},
		Note: FailuresNote(d.Language),
	}
	var end Hour
	var covered []market.Span // the days on which the backup meter stood in, and so differed from the main one
	spared := make([]bool, len(anomalies))
	for i := range anomalies {
		if spared[i] = s.backupWorks(&anomalies[i]); spared[i] {
			covered = append(covered, anomalies[i].Days())
		}
	}
	for i := range anomalies {
		a := &anomalies[i]
		within := func(days market.Span) bool { return days.Clip(a.Days()) == a.Days() }
		if spared[i] || a.Status != Open && a.Days().To < f.From || a.Kind == BackupMismatch && slices.ContainsFunc(covered, within) {
			continue
		}
		if n := len(f.List); n == 0 || f.List[n-1].Until != nil && a.Since.Hour() > end {
			f.List = append(f.List, Failure{Since: a.Since, Until: &a.Since})
		}
		last := &f.List[len(f.List)-1]
		last.Anomalies, end = append(last.Anomalies, a.ID), max(end, a.End())
		if a.Status == Open || last.Until == nil {
			last.Until, end = nil, max(end, HourOf(through+1, 0))
		} else {
			last.Until = new(timeOf(end))
		}
		last.Days = int((end-1).Date()-last.Since.Hour().Date()) + 1
		last.Overdue = last.Days > RepairDays
	}
	f.Count = len(f.List)
	return f, s.close()
}

// backupWorks reports whether the backup meter has read every hour that the main one missed or read as zero or as one
// value, and has read something else.
func (s *scan) backupWorks(a *Anomaly) bool {
	if a.Kind != Silent && a.Kind != Gap && a.Kind != Zeros && a.Kind != Stuck {
		return false
	}
	read, differs := 0, false
	s.records(a.Days(), func(date market.Date, r *window.Record) {
		hours, present := r.Telemetry(true)
		for h, wh := range hours {
			if at := HourOf(date, h); present&(1<<h) != 0 && a.Since.Hour() <= at && at < a.End() {
				read, differs = read+1, differs || wh != r.Hours[h]
			}
		}
	})
	return read == a.Hours && differs
}

// FailuresNote returns the warning that goes with a count of failures.
func FailuresNote(l deviation.Language) string {
	return words(l).pick(
		"Es una guía, calculada con las anomalías detectadas. No es el conteo de fallas de XM.",
		"This is a guide, made from the anomalies found. It is not XM's count of failures.")
}
