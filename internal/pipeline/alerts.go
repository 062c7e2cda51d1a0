package pipeline

import (
	"context"
	"slices"
	"unsafe"

	"lineabase/internal/deviation"
	"lineabase/internal/market"
	"lineabase/internal/output"
	"lineabase/internal/wire"
)

// rolling stands for the rolling verdict where a month is expected.
const rolling market.Month = 0

// alerts is the verdicts of a frontier that stand as alerts on the topic. The others are not kept.
type alerts struct {
	entry
	site     string
	category market.Category
	standing []alert
}

// alert has enough of its verdict to list it, and to tell whether it changes.
type alert struct {
	published
	month     market.Month
	through   market.Date
	reason    deviation.Reason // empty: significant
	direction deviation.Direction
}

func (a *alerts) append(b []byte) []byte {
	if len(a.standing) == 0 {
		return b
	}
	b = wire.Uint(wire.String(wire.String(b, a.site), a.category), len(a.standing))
	for _, s := range a.standing {
		b = wire.String(wire.String(wire.Uint(wire.Uint(s.append(b), s.month), s.through), s.reason), s.direction)
	}
	return b
}

func (a *alerts) read(in *wire.Reader) {
	a.site, a.category = in.Text(), market.Category(in.Text())
	for range in.Count() {
		a.standing = append(a.standing, alert{
			readPublished(in), market.Month(in.Uint()), market.Date(in.Uint()), deviation.Reason(in.Text()), deviation.Direction(in.Text()),
		})
	}
}

func (a *alerts) size() int { return int(unsafe.Sizeof(*a)) + 96*len(a.standing) }

func (a *alerts) find(month market.Month) (at int, found bool) {
	return slices.BinarySearchFunc(a.standing, month, func(s alert, m market.Month) int { return int(s.month - m) })
}

// markByFigures marks the alerts that cite a category figure that changed. No
// other verdict is published with it: a figure explains an alert, and never raises one.
func (t *tick) markByFigures(context.Context) error {
	_, changed := take(&t.marks.figures)
	if len(changed) == 0 {
		return nil
	}
	return t.alerts.scan(func(a *alerts) error {
		for _, s := range a.standing {
			if changed[a.category].Has(deviation.FigureDate(s.through)) {
				t.markVerdicts(a.name, oneDay(s.through))
			}
		}
		return nil
	})
}

// runVerdicts revises the verdicts that depend on the changed days.
func (t *tick) runVerdicts(ctx context.Context, f *frontier, changed market.Span) error {
	if changed.Empty() {
		return nil
	}
	a, err := t.alerts.get(f.Code)
	if err != nil {
		return err
	}
	if a.site != f.Site() || a.category != f.Description.Category {
		if a.site, a.category = f.Site(), f.Description.Category; len(a.standing) > 0 {
			t.alerts.touch(a)
		}
	}
	rules := &t.settings.Deviation
	months := rules.Months(&f.Frontier, changed)
	for _, s := range a.standing { // a bill's month can lie outside the days that Months goes by
		if s.month != rolling && changed.Has(s.through) && !slices.Contains(months, s.month) {
			months = append(months, s.month)
		}
	}
	if newest, ok := f.Days.Newest(); ok && rules.RollingDepends(newest, changed) {
		months = append(months, rolling)
	}
	for _, month := range months {
		if err := t.runVerdict(ctx, f, a, month); err != nil {
			return err
		}
	}
	return nil
}

func (t *tick) runVerdict(ctx context.Context, f *frontier, a *alerts, month market.Month) error {
	t.Computed.Verdicts++
	at, stood := a.find(month)
	if !stood && !t.triggered(f, month) {
		return nil
	}
	verdict, err := t.verdict(f, month)
	if err != nil {
		return err
	}
	now := alert{published: published{output.Alerts.Digest(&verdict, &t.scratch), t.revision}, month: month, through: verdict.Through}
	if verdict.Reason != nil {
		now.reason = *verdict.Reason
	}
	if verdict.Direction != nil {
		now.direction = *verdict.Direction
	}
	switch {
	case !stood:
		a.standing = slices.Insert(a.standing, at, now)
	case !verdict.IsAlert(): // published once more, which withdraws it
		a.standing = slices.Delete(a.standing, at, at+1)
	case now.digest != a.standing[at].digest:
		a.standing[at] = now
	default:
		return nil
	}
	t.alerts.touch(a)
	t.Published.Verdicts++
	verdict.Revision = t.revision
	return t.sink.Verdict(ctx, &verdict)
}

func (p *Pipeline) triggered(f *frontier, month market.Month) bool {
	if month != rolling {
		return p.settings.Deviation.MonthlyTriggered(&f.Frontier, month)
	}
	newest, _ := f.Days.Newest()
	return p.settings.Deviation.RollingTriggered(&f.Frontier, newest)
}

// verdict computes a month's verdict, or the rolling one at the frontier's newest complete day.
func (p *Pipeline) verdict(f *frontier, month market.Month) (deviation.Verdict, error) {
	received, err := p.figures.get(string(f.Description.Category))
	if err != nil {
		return deviation.Verdict{}, err
	}
	if month != rolling {
		return p.settings.Deviation.Monthly(&f.Frontier, month, received.Figures.Figures), nil
	}
	newest, _ := f.Days.Newest()
	return p.settings.Deviation.Rolling(&f.Frontier, newest, received.Figures.Figures), nil
}
