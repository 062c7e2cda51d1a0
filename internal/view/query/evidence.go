package query

import (
	"context"
	"errors"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/view/evidence"
)

// EvidenceQuestion names a site's baseline or a frontier's verdict, as evidence.Of takes them.
type EvidenceQuestion struct {
	Scope   portfolio.Scope
	Code    string
	Month   market.Month `json:",omitzero"`
	Through market.Date  `json:",omitzero"`
	Method  baseline.Method
}

// Evidence returns the facts of one customer's file, all from one snapshot.
func (s *Service) Evidence(ctx context.Context, q EvidenceQuestion) (evidence.Case, error) {
	return askEvidence.ofHome(ctx, s, q.Code, q)
}

var askEvidence = question[EvidenceQuestion, evidence.Case]{"evidence", func(_ context.Context, v View, q EvidenceQuestion) (c evidence.Case, err error) {
	var s *portfolio.Subject
	if q.Scope == portfolio.OfSite {
		s, _, err = findSite(v, SiteQuestion{Site: q.Code, Method: q.Method})
	} else if s, _, err = v.Subject(portfolio.OfFrontier, q.Code); errors.Is(err, ErrNotFound) || q.Code == anomaly.Everyone {
		err = Fail(ErrNotFound, "there is no frontier %s", q.Code)
	}
	if err != nil {
		return c, err
	}
	if c, err = evidence.Of(s, q.Month, q.Through); errors.As(err, new(evidence.NoResult)) {
		err = Fail(ErrNotFound, "%v", err)
	}
	return c, err
}}
