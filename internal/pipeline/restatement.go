package pipeline

import (
	"cmp"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// keptRestatements is how many a partition remembers at least. They are for an
// overview; the replayer's diff is the full account.
const keptRestatements = 50

// Restatement is a complete day whose energy a settlement changed.
type Restatement struct {
	Frontier, Site              string
	Date                        market.Date
	IssuedAt                    market.Instant
	VersionBefore, VersionAfter market.Version
	Before, After               market.Wh
}

// AppendRestatements appends each step from one version of a day to the next that changes its
// energy. They come from the versions held, so the order of their arrival does not matter.
func AppendRestatements(list []Restatement, f *window.Frontier, date market.Date, r *window.Record) []Restatement {
	if len(r.Statements) == 0 {
		return list
	}
	hours, present := r.Telemetry(false)
	before, known := window.Day{Wh: hours.Total()}, present == 1<<len(hours)-1
	for i := range r.Statements {
		if s := &r.Statements[i]; !s.Cancelled {
			after := window.Day{Wh: s.Hours.Total(), Version: s.Version}
			if known && after.Wh != before.Wh {
				list = append(list, Restatement{f.Code, portfolio.SiteOf(f, date), date, s.IssuedAt, before.Version, after.Version, before.Wh, after.Wh})
			}
			before, known = after, true
		}
	}
	return list
}

// Latest returns the n restatements that were issued last, oldest first.
func Latest(list []Restatement, n int) []Restatement {
	slices.SortFunc(list, func(a, b Restatement) int {
		return cmp.Or(cmp.Compare(a.IssuedAt, b.IssuedAt), cmp.Compare(a.Date, b.Date), cmp.Compare(a.VersionAfter, b.VersionAfter), cmp.Compare(b.Frontier, a.Frontier))
	})
	return slices.Delete(list, 0, max(0, len(list)-n))
}

// noteRestatements brings the partition's list up to date after a settlement of a day. before is that day until then.
func (p *Pipeline) noteRestatements(f *frontier, d *openDay, s *event.Settlement, before window.Day) {
	p.restatements = slices.DeleteFunc(p.restatements, func(r Restatement) bool {
		return r.Date == d.date && r.Frontier == f.Code && (r.VersionBefore != r.VersionAfter || r.VersionAfter == s.Version && s.Cancelled)
	})
	p.restatements = AppendRestatements(p.restatements, &f.Frontier, d.date, &d.Record)
	if after, _ := d.Day(); after.Version == before.Version && after.Version != market.Meter && after.Wh != before.Wh { // a version issued again
		p.restatements = append(p.restatements, Restatement{f.Code, portfolio.SiteOf(&f.Frontier, d.date), d.date, s.IssuedAt, after.Version, after.Version, before.Wh, after.Wh})
	}
	if len(p.restatements) > 2*keptRestatements {
		p.restatements = Latest(p.restatements, keptRestatements)
	}
}

func appendRestatements(b []byte, list []Restatement) []byte {
	b = wire.Uint(b, len(list))
	for _, r := range list {
		b = wire.Int(wire.Uint(wire.String(wire.String(b, r.Frontier), r.Site), r.Date), r.IssuedAt)
		b = wire.Uint(wire.Uint(append(b, byte(r.VersionBefore), byte(r.VersionAfter)), r.Before), r.After)
	}
	return b
}

func readRestatements(in *wire.Reader) (list []Restatement) {
	for range in.Count() {
		list = append(list, Restatement{
			in.Text(), in.Text(), market.Date(in.Uint()), market.Instant(in.Int()),
			market.Version(in.Byte()), market.Version(in.Byte()), market.Wh(in.Uint()), market.Wh(in.Uint()),
		})
	}
	return list
}
