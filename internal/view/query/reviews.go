package query

import (
	"context"
	"errors"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/portfolio"
)

// Review is one statement of what people did about an alert or an anomaly.
type Review struct {
	State     event.ReviewState `json:"state,omitempty"`
	Outcome   string            `json:"outcome,omitempty"`
	By        string            `json:"by,omitempty"`
	Text      string            `json:"text,omitempty"`
	Cancelled bool              `json:"cancelled,omitempty"`
	IssuedAt  time.Time         `json:"issued_at"`
}

// Reviews returns every review of an id, which event.ParseReviewID has spelt, oldest first.
func (s *Service) Reviews(ctx context.Context, id string) ([]Review, error) {
	return askReviews.ofHome(ctx, s, event.FrontierOf(id), id)
}

var askReviews = question[string, []Review]{"reviews", func(_ context.Context, v View, id string) ([]Review, error) {
	s, _, err := v.Subject(portfolio.OfFrontier, event.FrontierOf(id))
	if errors.Is(err, ErrNotFound) {
		return nil, Fail(ErrNotFound, "there is no frontier %s", event.FrontierOf(id))
	} else if err != nil {
		return nil, err
	}
	list := []Review{}
	for _, r := range s.Frontier.ReviewsOf(id) {
		list = append(list, Review{r.State, r.Outcome, r.By, r.Text, r.Cancelled, r.IssuedAt.Time()})
	}
	return list, nil
}}
