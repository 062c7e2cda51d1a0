package pipeline

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"unsafe"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// facts is the partition's state as portfolio.Facts. It reads hours from the store, so it must follow a Save.
type facts struct{ savedDays }

func (f *facts) Frontier(code string) (*window.Frontier, error) {
	row, err := f.frontiers.get(code)
	if err != nil || !row.stored {
		return nil, err
	}
	return &row.Frontier, nil
}

func (f *facts) Members(site string) ([]string, error) {
	row, err := f.sites.get(site)
	if err != nil {
		return nil, err
	}
	return row.members, nil
}

func (f *facts) Figures(category market.Category) (deviation.Figures, error) {
	received, err := f.figures.get(string(category))
	if err != nil {
		return deviation.Figures{}, err
	}
	return received.Figures.Figures, nil
}

func (f *facts) Clock() portfolio.Clock { return f.clock.now }

func (f *facts) Outages() []anomaly.Outage { return f.clock.outages }

// revise publishes the subject's results that the changed days have altered. It reports whether there were any.
func (t *tick) revise(ctx context.Context, subject *portfolio.Subject, ledger *portfolio.Ledger, changed market.Span) (published bool, err error) {
	t.round.Publish = func(kind portfolio.Kind, result any) error {
		published = true
		return t.sink.Result(ctx, kind, result)
	}
	err = ledger.Revise(&t.round, subject, changed)
	return published, err
}

func (t *tick) runSite(ctx context.Context, code string, changed market.Span) error {
	s, err := t.sites.get(code)
	if err != nil {
		return err
	}
	subject, err := t.portfolio.Subject(portfolio.OfSite, code)
	if err != nil {
		return err
	}
	today := subject.On(subject.Today()).Frontiers
	var absent []string
	if len(today) < len(s.members) {
		absent = slices.DeleteFunc(slices.Clone(s.members), func(code string) bool {
			_, found := slices.BinarySearchFunc(today, code, func(f *window.Frontier, code string) int { return strings.Compare(f.Code, code) })
			return found
		})
	}
	published, err := t.revise(ctx, subject, &s.ledger, changed)
	if published || !slices.Equal(absent, s.absent) {
		s.absent = absent
		t.sites.touch(s)
	}
	return err
}

func (t *tick) runFrontier(ctx context.Context, f *frontier, changed, meter market.Span) error {
	t.noteLag(f)
	a, err := t.alerts.get(f.Code)
	if err != nil {
		return err
	}
	subject, err := t.portfolio.Subject(portfolio.OfFrontier, f.Code)
	if err != nil {
		return err
	}
	site, category := f.SiteOn(0), f.CategoryOn(0)
	if f.Dated() {
		site, category = varies, varies
	}
	moved := a.site != site || a.category != category
	a.site, a.category = site, category
	t.before = append(t.before[:0], a.ledger...)
	t.round.Publish = func(kind portfolio.Kind, result any) error { return t.sink.Result(ctx, kind, result) }
	err = a.ledger.ReviseFrontier(&t.round, subject, changed, meter)
	if !slices.Equal(t.before, a.ledger) || moved && len(a.ledger) > 0 {
		t.alerts.touch(a)
	}
	return err
}

// markByFigures marks the published results that cite a category figure that has changed.
func (t *tick) markByFigures(context.Context) error {
	_, changed := take(&t.marks.figures)
	if len(changed) == 0 {
		return nil
	}
	for _, span := range changed {
		changed[varies] = changed[varies].Join(span)
	}
	return t.alerts.scan(func(a *alerts) error {
		for _, p := range a.ledger {
			if portfolio.CitesFigure(p, changed[a.category]) {
				t.markVerdicts(a.name, oneDay(p.Through))
			}
		}
		return nil
	})
}

// varies stands for the site and the category of a frontier that has dated descriptions.
const varies = "\x00"

// alerts is what has been published for a frontier. Its site and category are here for the lists to filter by.
type alerts struct {
	entry
	site     string
	category market.Category
	results
}

const publishedBytes = int(unsafe.Sizeof(portfolio.Published{})) + 24 // with its labels

func (a *alerts) size() int { return int(unsafe.Sizeof(*a)) + publishedBytes*len(a.ledger) }

func (a *alerts) append(b []byte) []byte {
	if len(a.ledger) == 0 {
		return b
	}
	verdicts := a.ledger.Of(portfolio.Verdicts)
	b = wire.Uint(wire.String(wire.String(b, a.site), a.category), len(verdicts))
	for _, p := range verdicts {
		b = appendSummary(wire.Uint(appendRevision(b, p), p.Slot), p)
	}
	return appendLaterKinds(b, a.ledger)
}

func (a *alerts) read(in *wire.Reader) {
	a.site, a.category = in.Text(), market.Category(in.Text())
	n := in.Count()
	a.ledger = slices.Grow(a.ledger, n)
	for range n {
		p := readRevision(in, portfolio.Verdicts.Tag)
		p.Slot = portfolio.Slot(in.Uint())
		a.ledger.Set(readSummary(in, p))
	}
	readLaterKinds(in, &a.ledger)
}

func appendRevision(b []byte, p portfolio.Published) []byte {
	return wire.Uint(wire.Uint(b, p.Digest), p.Revision)
}

func readRevision(in *wire.Reader, tag int) portfolio.Published {
	return portfolio.Published{Tag: tag, Digest: in.Uint(), Revision: int64(in.Uint())}
}

// appendSummary puts a result's place in the queue inside its second label, after a zero byte.
// Rows of store format 1, which have no such place, thus read as they are.
func appendSummary(b []byte, p portfolio.Published) []byte {
	second := p.Labels[1]
	if p.Queued != (portfolio.Queued{}) {
		second += "\x00" + string(binary.BigEndian.AppendUint64(nil, math.Float64bits(p.SizeKWh))) + string(p.Review)
	}
	return wire.String(wire.String(wire.Uint(b, p.Through), p.Labels[0]), second)
}

func readSummary(in *wire.Reader, p portfolio.Published) portfolio.Published {
	const sizeBytes = 8
	p.Through, p.Labels = market.Date(in.Uint()), [2]string{in.Text(), in.Text()}
	if second, queued, _ := strings.Cut(p.Labels[1], "\x00"); len(queued) >= sizeBytes {
		p.Labels[1], p.SizeKWh, p.Review = second, math.Float64frombits(binary.BigEndian.Uint64([]byte(queued))), event.ReviewState(queued[sizeBytes:])
	}
	return p
}

// appendLaterKinds ends a row with the results of every kind after the first
// four, which have fixed places in the row. A new kind thus needs no code here.
func appendLaterKinds(b []byte, ledger portfolio.Ledger) []byte {
	for _, p := range ledger {
		if p.Tag > portfolio.Reductions.Tag {
			b = appendSummary(wire.Uint(appendRevision(wire.Uint(b, p.Tag), p), p.Slot), p)
		}
	}
	return b
}

func readLaterKinds(in *wire.Reader, ledger *portfolio.Ledger) {
	for in.Len() > 0 {
		p := readRevision(in, int(in.Uint()))
		p.Slot = portfolio.Slot(in.Uint())
		ledger.Set(readSummary(in, p))
	}
}
