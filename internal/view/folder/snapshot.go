package folder

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/web"
	"lineabase/internal/window"
)

// snapshot is one reading of the files. It is a query.View.
type snapshot struct {
	book      *replay.Book
	settings  config.Settings
	report    meterfile.Report
	files     listing
	readAt    time.Time
	portfolio *portfolio.Portfolio

	// ledgers returns the results that stand for each site or frontier, by scope. They are
	// computed in the background, so that the server is ready as soon as the files are read.
	ledgers      [2]func() map[string]portfolio.Ledger
	restatements func() []pipeline.Restatement
}

// index starts computing the ledgers. Those of the frontiers go on from the previous
// snapshot's, as the stream's would, so that the history has each alert's changes and its withdrawal.
func (s *snapshot) index(ctx context.Context, h *history, previous *snapshot) {
	ctx = context.WithoutCancel(ctx)
	s.portfolio = s.book.Portfolio(s.settings)
	earlier := map[string]portfolio.Ledger{}
	if previous != nil {
		earlier = previous.ledgers[portfolio.OfFrontier]()
	}
	s.ledgers[portfolio.OfSite] = sync.OnceValue(func() map[string]portfolio.Ledger { return s.revise(ctx, portfolio.OfSite, nil, nil) })
	s.ledgers[portfolio.OfFrontier] = sync.OnceValue(func() map[string]portfolio.Ledger { return s.revise(ctx, portfolio.OfFrontier, earlier, h) })
	s.restatements = sync.OnceValue(s.findRestatements)
}

func (s *snapshot) revise(ctx context.Context, scope portfolio.Scope, earlier map[string]portfolio.Ledger, h *history) map[string]portfolio.Ledger {
	codes := slices.AppendSeq(slices.Clone(s.book.Codes(scope)), maps.Keys(earlier))
	if scope == portfolio.OfFrontier {
		codes = append(codes, anomaly.Everyone)
	}
	slices.Sort(codes)
	codes = slices.Compact(codes)
	// A book's facts never fail, and ctx never ends.
	list, _ := replay.Collect(ctx, codes, nil, func(code string) ([]portfolio.Ledger, error) {
		return []portfolio.Ledger{s.reviseOne(scope, code, earlier[code], h)}, nil
	})
	ledgers := map[string]portfolio.Ledger{}
	for i, ledger := range list {
		if len(ledger) > 0 {
			ledgers[codes[i]] = ledger
		}
	}
	return ledgers
}

func (s *snapshot) reviseOne(scope portfolio.Scope, code string, earlier portfolio.Ledger, h *history) portfolio.Ledger {
	ledger, round := slices.Clone(earlier), &portfolio.Round{Computed: portfolio.Work{}, Published: portfolio.Work{}, Rebuilding: true, Publish: h.add}
	subject, _ := s.portfolio.Subject(scope, code)
	if scope == portfolio.OfSite {
		subject = subject.WithoutHours() // lists show no profile
	}
	_ = ledger.Revise(round, subject, market.Always) // neither a book nor the history fails
	return ledger
}

// Subject gives no ledger for a site, since results from files have no revision.
func (s *snapshot) Subject(scope portfolio.Scope, code string) (*portfolio.Subject, portfolio.Ledger, error) {
	subject, err := s.portfolio.Subject(scope, code)
	if err == nil && !subject.Known() {
		err = pipeline.ErrNotFound
	}
	if err != nil || scope == portfolio.OfSite {
		return subject, nil, err
	}
	return subject, s.ledgers[scope]()[code], nil
}

func (s *snapshot) Records(code string, span market.Span, visit func(market.Date, *window.Record)) error {
	return s.portfolio.Facts.Records(code, span, visit)
}

func (s *snapshot) Sites(visit func(pipeline.Listed) error) error {
	ledgers := s.ledgers[portfolio.OfSite]()
	for _, code := range s.book.Codes(portfolio.OfSite) {
		site, _ := s.portfolio.Subject(portfolio.OfSite, code)
		listed := pipeline.Listed{Code: code, Frontiers: []string{}, Ledger: ledgers[code]}
		for _, f := range site.On(site.Today()).Frontiers {
			listed.Frontiers = append(listed.Frontiers, f.Code)
		}
		if len(listed.Frontiers)+len(listed.Ledger.Of(portfolio.Baselines)) == 0 {
			continue
		}
		if err := visit(listed); err != nil {
			return err
		}
	}
	return nil
}

func (s *snapshot) Frontiers(visit func(pipeline.Listed) error) error {
	ledgers := s.ledgers[portfolio.OfFrontier]()
	for _, code := range slices.Sorted(maps.Keys(ledgers)) {
		f, _ := s.portfolio.Facts.Frontier(code)
		if f == nil { // anomaly.Everyone
			f = new(window.Frontier)
			f.Code = code
		}
		if err := pipeline.ListByDay(f, ledgers[code], visit); err != nil {
			return err
		}
	}
	return nil
}

func (s *snapshot) Restatements() []pipeline.Restatement { return s.restatements() }
func (s *snapshot) Clock() portfolio.Clock               { return s.portfolio.Facts.Clock() }
func (s *snapshot) Forget()                              {}

func (s *snapshot) findRestatements() []pipeline.Restatement {
	const most = 5000
	var versions []market.Version
	for _, file := range s.report.Files {
		versions = append(versions, file.Versions...)
	}
	if slices.Sort(versions); len(slices.Compact(versions)) < 2 {
		return nil
	}
	var found []pipeline.Restatement
	for _, f := range s.book.Frontiers() {
		_ = s.Records(f.Code, market.Always, func(date market.Date, r *window.Record) { found = pipeline.AppendRestatements(found, f, date, r) })
		if len(found) > 2*most {
			found = pipeline.Latest(found, most)
		}
	}
	return pipeline.Latest(found, most)
}

// history is what each alert and anomaly has been since the server started.
type history struct {
	mu    sync.Mutex
	byKey map[string][]web.Publication
}

// add does nothing on a nil history.
func (h *history) add(kind portfolio.Kind, result any) error {
	const kept = 20
	if h == nil {
		return nil
	}
	text, err := json.Marshal(result)
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.byKey == nil {
		h.byKey = map[string][]web.Publication{}
	}
	key := kind.Summary(result).Key
	h.byKey[key] = append(h.byKey[key][max(0, len(h.byKey[key])-kept):], web.Publication{At: time.Now().In(market.Zone), Result: text})
	return err
}

// Publications returns what an alert or an anomaly has been since the server started.
func (f *Folder) Publications(_ context.Context, _ portfolio.Kind, key string) ([]web.Publication, error) {
	f.history.mu.Lock()
	defer f.history.mu.Unlock()
	return slices.Clone(f.history.byKey[key]), nil
}
