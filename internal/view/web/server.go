// Package web serves the page, the API, the probes and the metrics, for a node or for a folder of files.
// openapi.yaml describes the API, and package query answers it.
package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"lineabase/internal/node"
	"lineabase/internal/portfolio"
	"lineabase/internal/view/query"
)

const (
	readTimeout     = 10 * time.Second
	queryTimeout    = 15 * time.Second
	downloadTimeout = 60 * time.Second
	writeTimeout    = downloadTimeout + 30*time.Second
	idleTimeout     = 60 * time.Second
	stopTimeout     = 2 * time.Second
	maxHeaderBytes  = 16 << 10

	// Requests in flight. Users, peers and status each have an allowance, so that none starves another.
	maxInFlight  = 64
	maxDownloads = 2
)

// Server is the HTTP side of a Backend.
type Server struct {
	backend   Backend
	queries   *query.Service
	access    Access
	log       *zap.Logger
	downloads gate
	issued    atomic.Int64 // the issued_at of the last write
}

// New returns the server of a node, which need not have started.
func New(n *node.Node, access Access, log *zap.Logger) *Server {
	return Over(&stream{Node: n, rejects: query.NewRejectReader(n.Client())}, query.New(n, access.Token), access, log)
}

// Over returns the server of any backend.
func Over(b Backend, queries *query.Service, access Access, log *zap.Logger) *Server {
	return &Server{backend: b, queries: queries, access: access, log: log, downloads: make(gate, maxDownloads)}
}

// routes returns every path that openapi.yaml describes.
func (s *Server) routes() map[string]http.Handler {
	users, peers, status := make(gate, maxInFlight), make(gate, maxInFlight), make(gate, maxInFlight)
	metrics := promhttp.HandlerFor(s.backend.Registry(), promhttp.HandlerOpts{MaxRequestsInFlight: maxInFlight})
	routes := map[string]http.Handler{
		"/metrics":                    metrics,
		"/openapi.yaml":               embedded("openapi.yaml"),
		"/v1/status":                  s.endpoint(status, queryTimeout, s.status),
		"/v1/overview":                s.endpoint(users, queryTimeout, s.overview),
		"/v1/alerts":                  s.endpoint(users, queryTimeout, s.alerts),
		"/v1/anomalies":               s.endpoint(users, queryTimeout, s.anomalies),
		"/v1/sites":                   s.endpoint(users, queryTimeout, s.sites),
		"/v1/sites/{site}":            s.endpoint(users, queryTimeout, s.site),
		"/v1/sites/{site}/baseline":   s.endpoint(users, queryTimeout, s.baseline),
		"/v1/frontiers/{frontier}":    s.endpoint(users, queryTimeout, s.frontier),
		"/v1/results/{topic}/{code}":  s.endpoint(users, queryTimeout, s.results),
		"/v1/restatements":            s.endpoint(users, queryTimeout, s.restatements),
		"/v1/rejects":                 s.endpoint(users, queryTimeout, s.newestRejects),
		query.PeerPath + "{question}": s.endpoint(peers, downloadTimeout, s.peer),
	}
	routes["/v1/about"] = s.endpoint(status, queryTimeout, s.about)
	routes["/v1/sites/{site}/hours"] = s.endpoint(users, queryTimeout, s.hours(portfolio.OfSite))
	routes["/v1/frontiers/{frontier}/hours"] = s.endpoint(users, queryTimeout, s.hours(portfolio.OfFrontier))
	routes["/v1/sites/{site}/evidence"] = s.endpoint(users, queryTimeout, s.evidence(portfolio.OfSite))
	routes["/v1/frontiers/{frontier}/evidence"] = s.endpoint(users, queryTimeout, s.evidence(portfolio.OfFrontier))
	routes["/v1/history"] = s.endpoint(users, queryTimeout, s.history)
	routes["/v1/diff"] = s.endpoint(s.downloads, downloadTimeout, s.diff)
	for path, kind := range writable {
		routes[path] = s.writer(users, kind)
	}
	for path, handler := range routes {
		routes[path] = s.access.guard(handler)
	}
	routes["/healthz"] = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes["/readyz"] = http.HandlerFunc(s.ready)
	return routes
}

func (s *Server) ready(w http.ResponseWriter, _ *http.Request) {
	if !s.backend.Ready() {
		http.Error(w, "not ready: joining the group or rebuilding", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// Handler returns the handler of every path.
func (s *Server) Handler() http.Handler {
	mux := http.NewServeMux()
	for path, handler := range s.routes() {
		mux.Handle(path, handler)
	}
	mux.Handle("/{$}", s.index())
	addPageFiles(mux)
	mux.Handle("/", s.access.guard(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusNotFound, "no_route", "no such route; /openapi.yaml lists them, and a slash in a code is written %2F")
	})))
	return inLanguage(readOnly(mux))
}

// Serve answers on the listener until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	defer s.queries.Close()
	server := &http.Server{
		Handler: s.Handler(), ErrorLog: zap.NewStdLog(s.log),
		// Queries end with ctx, since the store cannot close while one reads it.
		BaseContext: func(net.Listener) context.Context { return ctx },
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
	}
	defer server.Close()
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return nil
}
