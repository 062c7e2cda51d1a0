//go:build kafka && linux

package faults

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"lineabase/internal/testenv/rig"
)

// The keys of Kafka's requests.
const (
	produce = 0
	fetch   = 1
)

// proxy stands on loopback before each broker, which advertises it to the clients and to the other brokers. It can
// stop one write half-way, which is how each fault is made to fall while work is in flight, and delay fetches.
type proxy struct {
	t *testing.T

	// stalled, while locked, holds up every write.
	stalled sync.RWMutex

	mu    sync.Mutex
	armed map[*write]bool
	drags map[*drag]bool
}

// write is a produce request that the proxy is to catch, or has caught.
type write struct {
	pid    int
	topic  string
	stored bool // hold the acknowledgement, not the request
	// spare is how many of the process's writes to other topics may pass before any will do.
	spare  int
	leader *broker // which the write was sent to
	caught chan struct{}
	fate   chan bool
}

// deliver lets the write go on, even if its sender has died. lose cuts its connection instead.
func (w *write) deliver() { w.fate <- true }
func (w *write) lose()    { w.fate <- false }

// link is one connection through the proxy.
type link struct {
	to      *broker
	socket  func() string
	senders sync.Map // by process id: whether that process holds the connection
}

func (l *link) from(pid int) bool {
	is, known := l.senders.Load(pid)
	if !known {
		is = holds(pid, l.socket())
		l.senders.Store(pid, is)
	}
	return is.(bool)
}

// request is what the proxy remembers of a request until its answer comes.
type request struct {
	key   uint16
	head  string // the header, with the client's name, and the name of the first topic
	write *write // if the answer is to be held
}

// A drag says how long to delay an answer of some size to a fetch.
type drag func(l *link, head string, size int) time.Duration

// listen returns the address at which it relays to a broker.
func (p *proxy) listen(b *broker) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(client, b)
		}
	}()
	return listener.Addr().String()
}

// catch returns once a write of the node's is held, if possible one to the topic.
func (p *proxy) catch(t testing.TB, n *rig.Node, topic string, stored bool) *write {
	t.Helper()
	w := &write{pid: n.Pid(), topic: topic, stored: stored, spare: 12, caught: make(chan struct{}), fate: make(chan bool, 1)}
	p.mu.Lock()
	p.armed[w] = true
	p.mu.Unlock()
	rig.Eventually(t, "the node at "+n.URL+" writes", func() bool {
		select {
		case <-w.caught:
			return true
		case <-time.After(time.Second):
			requireRunning(t, n)
			return false
		}
	})
	return w
}

// slow applies a drag until heal is called.
func (p *proxy) slow(d drag) (heal func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.drags[&d] = true
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.drags, &d)
	}
}

func (p *proxy) relay(client net.Conn, b *broker) {
	defer client.Close()
	server, err := net.Dial("tcp", b.address)
	if err != nil {
		return
	}
	defer server.Close()
	l := &link{to: b, socket: sync.OnceValue(func() string { return socketOf(client) })}
	// Kafka answers every request, in order. No client here has more than a few in flight.
	asked := make(chan request, 64)
	var answering sync.WaitGroup
	answering.Go(func() {
		defer client.Close()
		forward(server, client, func(answer []byte) bool {
			r := <-asked
			if r.key == fetch {
				time.Sleep(p.delay(l, r.head, len(answer)))
			}
			return r.write == nil || p.hold(r.write)
		})
	})
	forward(client, server, func(frame []byte) bool {
		r := request{key: binary.BigEndian.Uint16(frame[4:]), head: string(frame[:min(len(frame), 112)])}
		if r.key == produce {
			p.stalled.RLock()
			defer p.stalled.RUnlock()
			if w := p.match(l, r.head); w != nil && w.stored {
				r.write = w
			} else if w != nil && !p.hold(w) {
				return false
			}
		}
		asked <- r
		return true
	})
	server.Close()
	answering.Wait()
	close(asked)
	for r := range asked {
		if r.write != nil { // its answer never came, so the next write takes its place
			p.rearm(r.write)
		}
	}
}

func (p *proxy) rearm(w *write) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.armed[w] = true
}

func (p *proxy) delay(l *link, head string, size int) (longest time.Duration) {
	p.mu.Lock()
	drags := slices.Collect(maps.Keys(p.drags))
	p.mu.Unlock()
	for _, d := range drags {
		longest = max(longest, (*d)(l, head, size))
	}
	return longest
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

// match disarms a write and returns it, if this request is one to catch.
func (p *proxy) match(l *link, head string) *write {
	p.mu.Lock()
	armed := slices.Collect(maps.Keys(p.armed))
	p.mu.Unlock()
	at := slices.IndexFunc(armed, func(w *write) bool { return l.from(w.pid) }) // too slow to do under the lock
	p.mu.Lock()
	defer p.mu.Unlock()
	if at < 0 || !p.armed[armed[at]] {
		return nil
	}
	w := armed[at]
	if !strings.Contains(head, w.topic) {
		if w.spare--; w.spare >= 0 {
			return nil
		}
		w.topic = "any"
	}
	delete(p.armed, w)
	w.leader = l.to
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
