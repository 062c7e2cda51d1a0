package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/market"
	"lineabase/internal/view/query"
	"lineabase/internal/view/report"
)

// answer is what a handler gives: a value for JSON and, if it can be downloaded, the same as tables.
type answer struct {
	value  any
	name   string // of the download
	tables func() []report.Table
}

// gate bounds the requests in flight. One that finds it full is refused, not queued.
type gate chan struct{}

func (g gate) enter(w http.ResponseWriter) bool {
	select {
	case g <- struct{}{}:
		return true
	default:
		refuse(w, http.StatusTooManyRequests, "busy", "too many requests are in flight; try again in a moment")
		return false
	}
}

func (g gate) leave() { <-g }

// endpoint gives a handler its limits, and writes its answer. The whole body is
// built first, so that a failure is an error and never a file cut short.
func (s *Server) endpoint(g gate, timeout time.Duration, handle func(context.Context, *request) (answer, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		req, g, timeout := newRequest(r), g, timeout
		if req.isDownload() {
			g, timeout = s.downloads, downloadTimeout
		}
		if !g.enter(w) {
			return
		}
		defer g.leave()
		ctx, cancel := context.WithTimeout(r.Context(), timeout)
		defer cancel()
		var body bytes.Buffer
		a, err := handle(ctx, req)
		if page, ok := a.value.(document); ok && err == nil {
			page.send(w, a.name)
			return
		}
		switch {
		case err != nil:
		case req.isDownload():
			err = s.download(ctx, &body, req, a.tables())
		default:
			err = json.NewEncoder(&body).Encode(a.value)
		}
		switch {
		case err != nil:
			s.fail(w, r, err)
		case req.isDownload():
			w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": fileName(a.name, req.format)}))
			send(w, http.StatusOK, req.format.ContentType(), body.Bytes())
		default:
			send(w, http.StatusOK, jsonType, body.Bytes())
		}
	})
}

// fileName keeps only ASCII letters and digits of a name, which may hold a user's code.
func fileName(name string, format report.Format) string {
	words := strings.FieldsFunc(market.Fold(name), func(r rune) bool { return r == '_' || r > 'z' })
	return strings.Join(words, "-") + "." + string(format)
}

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	switch {
	case errors.Is(err, query.ErrInvalid):
		refuse(w, http.StatusBadRequest, "bad_request", err.Error())
	case errors.Is(err, query.ErrNotFound):
		refuse(w, http.StatusNotFound, "not_found", err.Error())
	case errors.Is(err, query.ErrUnavailable):
		refuse(w, http.StatusServiceUnavailable, "unavailable", err.Error())
	case errors.Is(err, context.DeadlineExceeded):
		refuse(w, http.StatusServiceUnavailable, "unavailable", "the query took too long; narrow it, or try again")
	case errors.Is(err, context.Canceled):
		refuse(w, http.StatusServiceUnavailable, "unavailable", "the node is stopping")
	default:
		s.log.Error("a query failed", zap.String("path", r.URL.EscapedPath()), zap.String("error", err.Error()))
		refuse(w, http.StatusInternalServerError, "internal", "the query failed; the node's log has the cause")
	}
}

const jsonType = "application/json"

func refuse(w http.ResponseWriter, status int, code, message string) {
	if status == http.StatusServiceUnavailable || status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "2")
	}
	body, _ := json.Marshal(map[string]string{"code": code, "error": languageOf(w).Text(message)}) // strings always encode
	send(w, status, jsonType, append(body, '\n'))
}

func send(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // it fails only if the client has gone
}
