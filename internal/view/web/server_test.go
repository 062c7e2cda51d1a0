package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"lineabase/internal/view/query"
)

func TestTokenGuardsAllButProbes(t *testing.T) {
	s := idle(t, Access{Token: "right"})
	paths := []string{"/", "/nothing"}
	for path := range s.routes() {
		paths = append(paths, regexp.MustCompile(`{\w+}`).ReplaceAllString(path, "x")+"?stop=early")
	}
	for _, path := range paths {
		probe := strings.HasPrefix(path, "/healthz") || strings.HasPrefix(path, "/readyz")
		for header, right := range map[string]bool{
			"": false, "Bearer": false, "Bearer wrong": false, "Bearer righ": false, "Bearer right2": false, "Basic right": false, "right": false,
			"Bearer right": true, "bearer right": true,
		} {
			r := newGet(path)
			r.Host = "lineabase.example"
			r.Header.Set("Authorization", header)
			w := s.do(r)
			if refused := w.Code == http.StatusUnauthorized && w.Header().Get("WWW-Authenticate") != ""; refused == (right || probe) || w.Code == http.StatusForbidden {
				t.Errorf("%s with %q: status %d", path, header, w.Code)
			}
		}
	}
	if page := s.get("/").Body.String(); !strings.Contains(page, "page/app.js") || s.get("/page/app.js").Code != http.StatusOK {
		t.Errorf("a browser without the token cannot load the form that asks for it: %s", page)
	}
}

func TestForeignHostsAreRefusedWithoutAToken(t *testing.T) {
	guarded, open := idle(t, Access{URL: "http://node-1:8080"}), idle(t, Access{Open: true})
	for host, own := range map[string]bool{
		"localhost": true, "LOCALHOST:1": true, "127.0.0.1:8080": true, "[::1]:8080": true, "node-1:8080": true,
		"other.example": false, "localhost.other.example:8080": false, "127.0.0.1.other.example": false, "192.0.2.1": false, "": false,
	} {
		for path, always := range map[string]bool{"/": false, "/metrics": false, "/healthz": true} {
			r := newGet(path)
			r.Host = host
			if got := guarded.do(r).Code; (got == http.StatusOK) != (own || always) || open.do(r).Code != http.StatusOK {
				t.Errorf("%s for the host %q: status %d", path, host, got)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	s := idle(t, Access{})
	for _, c := range []struct {
		method, path, body string
		status             int
		says               string
	}{
		{"POST", "/v1/alerts", "", 405, "read-only"},
		{"DELETE", "/healthz", "", 405, "read-only"},
		{"GET", "/v1/alerts", "x", 413, "cannot have a body"},
		{"GET", "/v1/sites/A/B/baseline", "", 404, "%2F"},
		{"GET", "/v1/sites/A/baseline?through=31/05/2026", "", 400, "YYYY-MM-DD"},
		{"GET", "/v1/sites/A/baseline?through=1970-01-01", "", 400, "through: want a date from"},
		{"GET", "/v1/frontiers/A?month=0000-01", "", 400, "month: want a date from"},
		{"GET", "/v1/frontiers/A%0D%0AB", "", 400, "control character"},
		{"GET", "/v1/frontiers/" + strings.Repeat("A", 129), "", 400, "longer than 128"},
		{"GET", "/v1/alerts?stauts=significant", "", 400, "no such parameter"},
		{"GET", "/v1/alerts?status=normal", "", 400, "not one of [significant explained]"},
		{"GET", "/v1/alerts?kind=monthly&kind=rolling", "", 400, "more than once"},
		{"GET", "/v1/alerts?limit=1001", "", 400, "1 to 1000"},
		{"GET", "/v1/alerts?q=%zz", "", 400, "query string"},
		{"GET", "/v1/sites?after=!", "", 400, "earlier page"},
		{"GET", "/v1/sites?after=QQ&before=QQ", "", 400, "cannot go with after"},
		{"GET", "/v1/overview?format=csv", "", 400, "no such parameter"},
		{"GET", "/v1/peer/alerts?partitions=0,0", "", 400, "different numbers"},
		{"GET", "/v1/alerts", "", 503, "not in the consumer group"},
		{"HEAD", "/v1/sites/A", "", 503, "not in the consumer group"},
	} {
		var body io.Reader
		if c.body != "" {
			body = strings.NewReader(c.body)
		}
		w := s.do(httptest.NewRequest(c.method, "http://localhost"+c.path, body))
		if h := w.Header(); w.Code != c.status || !strings.Contains(w.Body.String(), c.says) || h.Get("Content-Type") != jsonType ||
			!strings.HasPrefix(h.Get("Content-Security-Policy"), "default-src 'none'") || (h.Get("Retry-After") != "") != (c.status == 503) {
			t.Errorf("%s %s: %d %s%v", c.method, c.path, w.Code, w.Body, h)
		}
	}
}

func TestFullGateRefusesQueriesButNotProbes(t *testing.T) {
	s := idle(t, Access{})
	entered, release := make(chan struct{}), make(chan struct{})
	slow := s.endpoint(make(gate, 1), time.Hour, func(context.Context, *request) (answer, error) {
		entered <- struct{}{}
		<-release
		return answer{}, query.ErrNotFound
	})
	var waiting sync.WaitGroup
	for _, path := range []string{"/", "/?format=csv", "/?format=xlsx"} {
		waiting.Go(func() { slow.ServeHTTP(httptest.NewRecorder(), newGet(path)) })
		<-entered
	}
	w := httptest.NewRecorder()
	slow.ServeHTTP(w, newGet("/"))
	if download, probe := s.get("/v1/sites?format=csv").Code, s.get("/healthz").Code; w.Code != 429 || download != 429 || probe != 200 {
		t.Errorf("a query: %d, a download: %d, a probe: %d", w.Code, download, probe)
	}
	close(release)
	waiting.Wait()
	if got := s.get("/v1/sites?format=csv").Code; got == http.StatusTooManyRequests {
		t.Error("the gate stays full")
	}
}

func TestSlowQueryTimesOut(t *testing.T) {
	w := httptest.NewRecorder()
	idle(t, Access{}).endpoint(make(gate, 1), time.Millisecond, func(ctx context.Context, _ *request) (answer, error) {
		<-ctx.Done()
		return answer{}, ctx.Err()
	}).ServeHTTP(w, newGet("/"))
	if w.Code != http.StatusServiceUnavailable || !strings.Contains(w.Body.String(), "took too long") {
		t.Errorf("%d %s", w.Code, w.Body)
	}
}

func TestDownloadIsWholeOrRefused(t *testing.T) {
	for total, fits := range map[int]bool{10: true, 11: false} {
		var p query.Paging
		err := wholeList(&p, 10, func() (int, error) { return total, nil })
		if fits && (err != nil || p.Limit < total) || !fits && !errors.Is(err, query.ErrInvalid) {
			t.Errorf("%d rows: limit %d, %v", total, p.Limit, err)
		}
	}
}

func TestPageNeedsNothingFromOutside(t *testing.T) {
	s := idle(t, Access{})
	for _, file := range mustEmbed(files.ReadDir("page")) {
		text := strings.ReplaceAll(string(mustEmbed(files.ReadFile("page/"+file.Name()))), "http://www.w3.org/2000/svg", "")
		if found := regexp.MustCompile(`https?://|innerHTML|insertAdjacentHTML`).FindString(text); found != "" {
			t.Errorf("%s has %s", file.Name(), found)
		}
		for _, name := range regexp.MustCompile(`(?:'\.|page)/([\w-]+\.(?:js|css|svg))`).FindAllStringSubmatch(text, -1) {
			if w := s.get("/page/" + name[1]); w.Code != http.StatusOK || w.Header().Get("Content-Type") == "" {
				t.Errorf("%s needs %s: status %d", file.Name(), name[1], w.Code)
			}
		}
	}
}
