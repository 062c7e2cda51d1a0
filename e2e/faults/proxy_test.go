//go:build kafka && linux

package faults

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"lineabase/internal/testenv/rig"
)

// proxy stands on loopback between the test's broker, which advertises it, and
// all its clients. It can stop one write half-way, which is how each fault is
// made to fall while work is in flight.
type proxy struct {
	t               *testing.T
	address, broker string

	// stalled, while locked, holds up every write.
	stalled sync.RWMutex

	mu    sync.Mutex
	armed *write
}

// write is a produce request that the proxy is to catch, or has caught.
type write struct {
	pid    int
	topic  string
	stored bool // hold the acknowledgement, not the request
	// spare is how many of the process's writes to other topics may pass before any will do.
	spare  int
	caught chan struct{}
	fate   chan bool
}

// deliver lets the write go on, even if its sender has died. lose cuts its connection instead.
func (w *write) deliver() { w.fate <- true }
func (w *write) lose()    { w.fate <- false }

func startProxy(t *testing.T, broker string) *proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	p := &proxy{t: t, address: listener.Addr().String(), broker: broker}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(client)
		}
	}()
	return p
}

// catch returns once a write of the node's is held, if possible one to the topic.
func (p *proxy) catch(n *rig.Node, topic string, stored bool) *write {
	p.t.Helper()
	w := &write{pid: n.Pid(), topic: topic, stored: stored, spare: 100, caught: make(chan struct{}), fate: make(chan bool, 1)}
	p.mu.Lock()
	p.armed = w
	p.mu.Unlock()
	select {
	case <-w.caught:
	case <-time.After(rig.Patience):
		p.t.Fatalf("the node at %s writes nothing", n.URL)
	}
	return w
}

func (p *proxy) relay(client net.Conn) {
	defer client.Close()
	broker, err := net.Dial("tcp", p.broker)
	if err != nil {
		return
	}
	defer broker.Close()
	// A connection carries one produce request at a time, so the next response is that request's.
	awaited, socket := make(chan *write, 1), sync.OnceValue(func() string { return socketOf(client) })
	go func() {
		defer client.Close()
		forward(broker, client, func([]byte) bool {
			select {
			case w := <-awaited:
				return p.hold(w)
			default:
				return true
			}
		})
	}()
	forward(client, broker, func(request []byte) bool {
		const produce = 0
		if binary.BigEndian.Uint16(request[4:]) != produce {
			return true
		}
		p.stalled.RLock()
		defer p.stalled.RUnlock()
		switch w := p.match(request, socket); {
		case w == nil:
		case w.stored:
			awaited <- w
		default:
			return p.hold(w)
		}
		return true
	})
}

func (p *proxy) hold(w *write) bool {
	close(w.caught)
	select {
	case deliver := <-w.fate:
		return deliver
	case <-p.t.Context().Done():
		return false
	}
}

// match disarms the proxy and returns the write, if this request is the one to catch.
func (p *proxy) match(request []byte, socket func() string) *write {
	p.mu.Lock()
	defer p.mu.Unlock()
	w := p.armed
	if w == nil || !holds(w.pid, socket()) {
		return nil
	}
	const head = 96 // the request's header and its topic's name
	if !bytes.Contains(request[:min(head, len(request))], []byte(w.topic)) {
		if w.spare--; w.spare >= 0 {
			return nil
		}
		w.topic = "any"
	}
	p.armed = nil
	return w
}

// forward copies Kafka's size-prefixed frames for as long as pass allows.
func forward(from, to net.Conn, pass func(frame []byte) bool) {
	var frame bytes.Buffer
	for {
		frame.Reset()
		if _, err := io.CopyN(&frame, from, 4); err != nil {
			return
		}
		if _, err := io.CopyN(&frame, from, int64(binary.BigEndian.Uint32(frame.Bytes()))); err != nil || !pass(frame.Bytes()) {
			return
		}
		if _, err := to.Write(frame.Bytes()); err != nil {
			return
		}
	}
}

// socketOf names the client's end of a connection to the proxy, as its process's descriptors do.
func socketOf(client net.Conn) string {
	port := func(a net.Addr) string { return fmt.Sprintf(":%04X", a.(*net.TCPAddr).Port) }
	from, to := port(client.RemoteAddr()), port(client.LocalAddr())
	table, _ := os.ReadFile("/proc/net/tcp")
	for line := range strings.Lines(string(table)) {
		if f := strings.Fields(line); len(f) > 9 && strings.HasSuffix(f[1], from) && strings.HasSuffix(f[2], to) {
			return "socket:[" + f[9] + "]"
		}
	}
	return ""
}

func holds(pid int, socket string) bool {
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, path := range descriptors {
		if target, err := os.Readlink(path); err == nil && target == socket {
			return true
		}
	}
	return false
}
