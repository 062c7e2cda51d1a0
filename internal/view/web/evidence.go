package web

import (
	"bytes"
	"context"
	"errors"
	"mime"
	"net/http"
	"time"

	"lineabase/internal/cli"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/view/evidence"
	"lineabase/internal/view/query"
)

// evidencePolicy lets an evidence file have its own styles, and nothing else.
const evidencePolicy = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func (s *Server) evidence(scope portfolio.Scope) func(context.Context, *request) (answer, error) {
	return func(ctx context.Context, r *request) (answer, error) {
		q := query.EvidenceQuestion{Scope: scope, Code: r.code(scope.String()), Through: r.through()}
		if scope == portfolio.OfSite {
			q.Method = oneOf(r, "method", baseline.XM2023, baseline.CREG2010)
		} else if q.Month = r.month(); q.Month != 0 && q.Through != 0 {
			r.note("month", errors.New("it cannot go with through"))
		}
		o := evidence.Origin{Language: r.language, Made: time.Now(), Program: cli.Build()}
		if err := r.check(); err != nil {
			return answer{}, err
		}
		o.Behind = !s.backend.Status(ctx).CaughtUp
		if files := s.backend.Files(); files != nil {
			o.Paths, o.Limits = files.Paths, files.Limits
		}
		c, err := s.queries.Evidence(ctx, q)
		if err != nil {
			return answer{}, err
		}
		var page bytes.Buffer
		err = evidence.Write(&page, c, o)
		return answer{value: document(page.Bytes()), name: c.Code + " " + c.Period()}, err
	}
}

// document is an answer's value that is an HTML page, and not JSON.
type document []byte

// send shows the page to a browser that follows a link, and names it for one that saves it.
func (d document) send(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Security-Policy", evidencePolicy)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("inline", map[string]string{"filename": fileName(name, "html")}))
	send(w, http.StatusOK, mime.FormatMediaType("text/html", map[string]string{"charset": "utf-8"}), d)
}
