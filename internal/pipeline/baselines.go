package pipeline

import (
	"context"
	"maps"
	"slices"

	"lineabase/internal/baseline"
	"lineabase/internal/market"
	"lineabase/internal/output"
)

// runSite revises the baseline and the reductions that depend on the changed days.
func (t *tick) runSite(ctx context.Context, code string, changed market.Span) error {
	s, err := t.sites.get(code)
	if err != nil {
		return err
	}
	whole, err := t.assemble(s, &t.hours)
	if err != nil {
		return err
	}
	for _, method := range []baseline.Method{t.settings.Baseline.Method, baseline.Adaptive} {
		if err := t.runBaseline(ctx, s, whole, method, changed); err != nil {
			return err
		}
	}
	dates := slices.AppendSeq(whole.DisconnectionDays(market.Always), maps.Keys(s.reductions))
	slices.Sort(dates)
	for _, date := range slices.Compact(dates) {
		if t.calculator.ReductionDepends(date, changed) {
			if err := t.runReduction(ctx, s, whole, date); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *tick) runBaseline(ctx context.Context, s *site, whole baseline.Site, method baseline.Method, changed market.Span) error {
	held := &s.current
	through, exists := whole.Newest()
	if method == baseline.Adaptive {
		held, exists = &s.forecast, exists && t.settings.Baseline.PublishAdaptive
	}
	var result baseline.Result
	var digest uint64
	switch {
	case !exists:
		result = baseline.Withdrawn(s.name, method, held.through)
	case through == held.through && held.baseline.digest != 0 && !t.calculator.Depends(method, through, changed):
		return nil
	default:
		var err error
		if result, err = t.calculator.Baseline(whole, method, through); err != nil {
			return err
		}
		t.Computed.Baselines++
		digest = output.Baselines.Digest(&result, &t.scratch)
	}
	if digest == held.baseline.digest {
		return nil
	}
	*held = current{published{digest, t.revision}, through, result.Status, result.Basis}
	t.sites.touch(s)
	t.Published.Baselines++
	result.Revision = t.revision
	return t.sink.Baseline(ctx, &result)
}

func (t *tick) runReduction(ctx context.Context, s *site, whole baseline.Site, date market.Date) error {
	whole.Hours = nil
	reduction, exists := t.calculator.Reduction(whole, date)
	var digest uint64
	if exists {
		t.Computed.Reductions++
		digest = output.Reductions.Digest(&reduction, &t.scratch)
	}
	switch {
	case digest == s.reductions[date].digest:
		return nil
	case exists:
		s.setReduction(date, published{digest, t.revision})
	default:
		delete(s.reductions, date)
		reduction = baseline.WithdrawnReduction(s.name, date)
	}
	t.sites.touch(s)
	t.Published.Reductions++
	reduction.Revision = t.revision
	return t.sink.Reduction(ctx, &reduction)
}
