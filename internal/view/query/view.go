package query

import (
	"context"

	"lineabase/internal/market"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// View is the facts and the ledgers of one partition, at one moment. *pipeline.View documents its methods.
type View interface {
	Subject(scope portfolio.Scope, code string) (*portfolio.Subject, portfolio.Ledger, error)
	Records(code string, span market.Span, visit func(market.Date, *window.Record)) error
	Sites(visit func(pipeline.Listed) error) error
	Frontiers(visit func(pipeline.Listed) error) error
	Restatements() []pipeline.Restatement
	Clock() portfolio.Clock
	Forget()
}

// Over returns a service with no cluster behind it. open gives a view of the whole portfolio.
func Over(open func(use func(View) error) error) *Service {
	s := New(alone{}, "")
	s.open = func(_ int, use func(View) error) error { return open(use) }
	return s
}

// alone is the Source of a service that has one partition and no peers.
type alone struct{ Source }

func (alone) Partitions() (int, []int, error)                { return 1, []int{0}, nil }
func (alone) Owners(context.Context) (map[int]string, error) { return nil, nil }
