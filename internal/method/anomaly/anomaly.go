package anomaly

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Kind is what a meter seems to be doing wrong.
type Kind string

// The kinds.
const (
	Silent         Kind = "silent"
	Gap            Kind = "gap"
	Zeros          Kind = "zeros"
	Stuck          Kind = "stuck"
	Spike          Kind = "spike"
	Fall           Kind = "fall"
	Rise           Kind = "rise"
	Clock          Kind = "clock"
	BackupMismatch Kind = "backup_mismatch"
)

// Kinds lists every kind. A kind's position is stored with what was published of it, so a new kind goes last.
var Kinds = []Kind{Silent, Gap, Zeros, Stuck, Spike, Fall, Rise, Clock, BackupMismatch}

// Status is where an anomaly is in its life.
type Status string

// The statuses.
const (
	Open      Status = "open"
	Ended     Status = "ended"
	Withdrawn Status = "withdrawn" // late or restated data shows that it never was
)

// Hour counts Colombian hours from the start of 1970.
type Hour int64

// HourOf returns the hour that starts at h o'clock on a date.
func HourOf(date market.Date, h int) Hour { return Hour(date)*24 + Hour(h) }

// HourAt returns the hour that holds an instant.
func HourAt(i market.Instant) Hour {
	date, h, _ := i.Hour()
	return HourOf(date, h)
}

// Date returns the hour's day.
func (h Hour) Date() market.Date { return market.Date(h / 24) }

// OfDay returns the hour's place in its day, 0 to 23.
func (h Hour) OfDay() int { return int(h % 24) }

// Start returns the instant at which the hour starts.
func (h Hour) Start() market.Instant { return h.Date().At(h.OfDay()) }

// Time is an instant that JSON gives as Colombian time.
type Time market.Instant

func timeOf(h Hour) Time { return Time(h.Start()) }

// Hour returns the hour that holds t.
func (t Time) Hour() Hour { return HourAt(market.Instant(t)) }

func (t Time) String() string { return market.Instant(t).String() }

// MarshalText writes the time as RFC 3339.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a time written as RFC 3339.
func (t *Time) UnmarshalText(text []byte) error {
	var parsed time.Time
	err := parsed.UnmarshalText(text)
	*t = Time(market.InstantOf(parsed))
	return err
}

// Anomaly is one episode of one frontier. schemas/anomaly.avsc describes each field.
type Anomaly struct {
	ID          string      `json:"id"`
	Frontier    string      `json:"frontier"`
	Kind        Kind        `json:"kind"`
	Status      Status      `json:"status"`
	Since       Time        `json:"since"`
	Until       *Time       `json:"until"`
	Hours       int         `json:"hours"`
	Through     market.Date `json:"through"`
	ExpectedKWh float64     `json:"expected_kwh"`
	MeasuredKWh float64     `json:"measured_kwh"`
	SizeKWh     float64     `json:"size_kwh"`
	ShiftHours  int         `json:"shift_hours"`
	NewNormal   bool        `json:"new_normal"`
	Frontiers   int         `json:"frontiers"`
	Explanation string      `json:"explanation"`
	Revision    int64       `json:"revision"`

	Review *event.Reviewed `json:"review,omitempty"`
}

// ID returns the id of a frontier's anomaly of a kind that starts at an hour.
func ID(frontier string, kind Kind, since Hour) string {
	return fmt.Sprintf("%s/%s/%sT%02d", frontier, kind, since.Date(), since.OfDay())
}

// End returns the hour after the last one that the figures cover.
func (a *Anomaly) End() Hour { return a.Since.Hour() + Hour(a.Hours) }

// Days returns the days that the figures cover.
func (a *Anomaly) Days() market.Span {
	return market.Span{From: a.Since.Hour().Date(), To: max(a.Since.Hour(), a.End()-1).Date()}
}

// episode is what a detector finds: the hours from since to just before end.
type episode struct {
	kind       Kind
	since, end Hour
	open       bool
	newNormal  bool
	shift      int
	through    market.Date // the last day that was looked at to find its end

	expected, measured market.Wh
}

func (d *Detector) anomaly(frontier string, e episode) Anomaly {
	a := Anomaly{
		ID: ID(frontier, e.kind, e.since), Frontier: frontier, Kind: e.kind, Status: Open, Since: timeOf(e.since), Hours: int(e.end - e.since),
		ExpectedKWh: e.expected.KWh(), MeasuredKWh: e.measured.KWh(), SizeKWh: math.Abs((e.expected - e.measured).KWh()),
		Through: e.through, ShiftHours: e.shift, NewNormal: e.newNormal, Frontiers: 1,
	}
	if !e.open {
		a.Status, a.Until = Ended, new(timeOf(e.end))
	}
	a.Explanation = a.SentenceIn(d.Language)
	return a
}

// Withdrawal returns what replaces a published anomaly that turns out never to have been.
func (d *Detector) Withdrawal(frontier string, kind Kind, since Hour) Anomaly {
	a := Anomaly{ID: ID(frontier, kind, since), Frontier: frontier, Kind: kind, Status: Withdrawn, Since: timeOf(since), Through: since.Date(), Frontiers: 1}
	a.Explanation = a.SentenceIn(d.Language)
	return a
}

// Sort orders anomalies by their start, then by their id.
func Sort(list []Anomaly) {
	slices.SortFunc(list, func(a, b Anomaly) int { return cmp.Or(cmp.Compare(a.Since, b.Since), cmp.Compare(a.ID, b.ID)) })
}
