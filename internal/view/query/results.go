package query

import (
	"context"
	"encoding/json"
	"errors"

	"lineabase/internal/portfolio"
)

// ResultsQuestion names a kind of result by its topic, and a site or a frontier, as that kind's scope says.
type ResultsQuestion struct{ Topic, Code string }

// Results returns the results of any kind that stand for one site or frontier.
func (s *Service) Results(ctx context.Context, q ResultsQuestion) ([]json.RawMessage, error) {
	return askResults.ofHome(ctx, s, q.Code, q)
}

var askResults = question[ResultsQuestion, []json.RawMessage]{"results", func(_ context.Context, v View, q ResultsQuestion) ([]json.RawMessage, error) {
	kind := portfolio.ByTopic(q.Topic)
	if kind == nil {
		return nil, Fail(ErrNotFound, "there is no topic %.40q of results: want one of %v", q.Topic, portfolio.Topics())
	}
	s, ledger, err := v.Subject(kind.Info().Scope, q.Code)
	if errors.Is(err, ErrNotFound) {
		err = Fail(ErrNotFound, "there is no %s %s", kind.Info().Scope, q.Code)
	}
	if err != nil {
		return nil, err
	}
	standing, err := kind.Standing(s)
	list := make([]json.RawMessage, len(standing))
	for i := 0; i < len(list) && err == nil; i++ {
		ledger.Stamp(kind, standing[i])
		list[i], err = json.Marshal(standing[i])
	}
	return list, err
}}
