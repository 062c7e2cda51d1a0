package query

import (
	"context"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

type categoryQuestion struct {
	Frontier string
	On       market.Date
}

// CategoryName returns how a frontier's category of a day was typed, if that is not how results spell it.
func (s *Service) CategoryName(ctx context.Context, frontier string, on market.Date) (string, error) {
	return askCategoryName.ofHome(ctx, s, frontier, categoryQuestion{frontier, on})
}

var askCategoryName = question[categoryQuestion, string]{"category", func(_ context.Context, v View, q categoryQuestion) (string, error) {
	s, _, err := v.Subject(portfolio.OfFrontier, q.Frontier)
	if err != nil {
		return "", err
	}
	return s.Frontier.DescriptionOn(q.On).CategoryName, nil
}}
