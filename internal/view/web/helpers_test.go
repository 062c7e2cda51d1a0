package web

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"go.uber.org/zap"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node"
	"lineabase/internal/testenv/rig"
)

// served is a node in the test's own process, and its handler.
type served struct {
	*rig.Cluster
	*Server
	node    *node.Node
	handler http.Handler
}

// idle returns a node that has not started.
func idle(t *testing.T, access Access) *served {
	c := rig.New(t)
	n := node.New(c.Client, node.Config{StoreDir: t.TempDir(), Settings: config.Default(), Layout: cluster.Layout{Partitions: 3}}, zap.NewNop())
	s := New(n, access, zap.NewNop())
	return &served{c, s, n, s.Handler()}
}

// running returns a node that has processed the events.
func running(t *testing.T, events ...event.Event) *served {
	s := idle(t, Access{})
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- s.node.Run(ctx) }()
	t.Cleanup(func() {
		stop()
		s.Must(<-done)
	})
	s.catchUp()
	s.Publish(events...)
	s.catchUp()
	return s
}

func (s *served) catchUp() {
	rig.Eventually(s.T, "the node has caught up", func() bool { return s.node.Status(s.T.Context()).CaughtUp })
}

func newGet(path string) *http.Request {
	return httptest.NewRequest(http.MethodGet, "http://localhost:8080"+path, nil)
}

func (s *served) do(r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	s.handler.ServeHTTP(w, r)
	return w
}

func (s *served) get(path string) *httptest.ResponseRecorder { return s.do(newGet(path)) }

func fetch[T any](t *testing.T, s *served, path string) (value T) {
	t.Helper()
	if w := s.get(path); w.Code != http.StatusOK || json.Unmarshal(w.Body.Bytes(), &value) != nil {
		t.Fatalf("%s: %d %s", path, w.Code, w.Body)
	}
	return value
}
