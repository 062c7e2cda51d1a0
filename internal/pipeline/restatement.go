package pipeline

import (
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// keptRestatements is how many a partition remembers. They are for an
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

func (p *Pipeline) noteRestatement(f *frontier, s *event.Settlement, before window.Day) {
	if len(p.restatements) >= keptRestatements {
		p.restatements = slices.Delete(p.restatements, 0, 1)
	}
	after, _ := f.Days.At(s.Date)
	p.restatements = append(p.restatements, Restatement{f.Code, portfolio.SiteOf(&f.Frontier, s.Date), s.Date, s.IssuedAt, before.Version, after.Version, before.Wh, after.Wh})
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
