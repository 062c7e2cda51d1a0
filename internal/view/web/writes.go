package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/view/query"
)

const maxBodyBytes = 32 << 10

// writable lists the kinds of event that people can send from the page, by their route.
var writable = map[string]event.Kind{"/v1/reviews": event.Reviews, "/v1/notes": event.Notes}

// writer returns the handler that takes one event of a kind, as JSON.
func (s *Server) writer(g gate, kind event.Kind) http.Handler {
	store := s.endpoint(g, queryTimeout, func(ctx context.Context, r *request) (answer, error) { return s.write(ctx, r, kind) })
	// Another site's page can make a browser send a form here, but not JSON, and the browser says where a request comes from.
	var otherSites http.CrossOriginProtection
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
		switch {
		case r.Method != http.MethodPost:
			w.Header().Set("Allow", http.MethodPost)
			refuse(w, http.StatusMethodNotAllowed, "post_only", "this route takes one event: use POST")
		case !s.access.AllowWrites:
			refuse(w, http.StatusForbidden, "writes_off", "writing is turned off; start the server with --allow-writes")
		case otherSites.Check(r) != nil:
			refuse(w, http.StatusForbidden, "cross_site", "the request comes from another site's page")
		case mediaType != jsonType:
			refuse(w, http.StatusUnsupportedMediaType, "not_json", "send the header Content-Type: application/json")
		case s.access.UserHeader != "" && s.access.user(r) == "":
			refuse(w, http.StatusForbidden, "no_user", "the proxy did not say who you are: the header "+s.access.UserHeader+" is missing or repeated")
		default:
			r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
			store.ServeHTTP(w, r)
		}
	})
}

// user returns the name that the trusted proxy gives. Two values mean that the proxy added its own to the client's.
func (a Access) user(r *http.Request) string {
	if values := r.Header.Values(a.UserHeader); len(values) == 1 {
		return strings.TrimSpace(values[0])
	}
	return ""
}

func (s *Server) write(ctx context.Context, r *request, kind event.Kind) (answer, error) {
	if err := r.check(); err != nil {
		return answer{}, err
	}
	body, err := io.ReadAll(r.Body)
	if err != nil || !bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) {
		return answer{}, query.Fail(query.ErrInvalid, "want one JSON object of at most %d bytes", maxBodyBytes)
	}
	now := s.issueTime()
	e, err := event.NewDecoder(nil).Decode(ctx, kind, body, now, now)
	if review, ok := e.(*event.Review); ok && s.access.UserHeader != "" {
		review.By = s.access.user(r.Request)
		err = event.Check(e, now)
	}
	if errors.As(err, new(*event.Invalid)) {
		err = query.Fail(query.ErrInvalid, "%v", err)
	}
	if err != nil {
		return answer{}, err
	}
	text, err := event.AppendJSON(nil, e)
	if err != nil {
		return answer{}, err
	}
	return answer{value: json.RawMessage(text)}, s.backend.Write(ctx, e)
}

// issueTime returns a later time at each call, so that of two quick writes the second wins.
func (s *Server) issueTime() market.Instant {
	for {
		last := s.issued.Load()
		if now := max(time.Now().UnixMilli(), last+1); s.issued.CompareAndSwap(last, now) {
			return market.Instant(now)
		}
	}
}
