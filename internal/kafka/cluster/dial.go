package cluster

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	// seedNetwork marks a connection to an entry of --brokers, where any other entry would do as well.
	seedNetwork = "seed"
	// shunFor is how long an entry of --brokers that did not answer is passed over.
	shunFor = time.Minute
)

// maxSilence is how long a connection may carry no byte while an answer is due.
const maxSilence = 15 * time.Second

// seeds is --brokers, as the address of a kafka-go transport. The transport takes the first entry that accepts a
// connection, and a frozen broker does accept it. So seeds remembers which entries did not answer.
type seeds struct {
	addresses []string

	mu       sync.Mutex
	silentAt map[string]time.Time
}

func (s *seeds) Network() string {
	return strings.Join(slices.Repeat([]string{seedNetwork}, len(s.addresses)), ",")
}

func (s *seeds) String() string { return strings.Join(s.addresses, ",") }

// shunned reports whether address was silent lately, and another entry was not.
func (s *seeds) shunned(address string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	answers := func(address string) bool { return time.Since(s.silentAt[address]) > shunFor }
	return !answers(address) && slices.ContainsFunc(s.addresses, answers)
}

// note remembers that an entry did not answer. A refused connection counts too, or an entry that is down would keep a silent one shunned.
func (s *seeds) note(address string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.silentAt[address] = time.Now()
}

func (s *seeds) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if network == seedNetwork && s.shunned(address) {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Err: fmt.Errorf("%s did not answer a moment ago", address)}
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		s.note(address)
		return nil, err
	}
	return &watchedConn{Conn: conn, onSilence: func() { s.note(address) }}, nil
}

// watchedConn gives up on a request that has no deadline once nothing has arrived for maxSilence. So a fetch
// takes as long as a slow link needs, and a frozen broker is still noticed. One goroutine uses it at a time.
type watchedConn struct {
	net.Conn
	deadline  time.Time
	onSilence func()
}

func (c *watchedConn) SetDeadline(t time.Time) error {
	c.deadline = t
	return c.Conn.SetDeadline(t)
}

func (c *watchedConn) Read(b []byte) (int, error) {
	if c.deadline.IsZero() {
		if err := c.SetReadDeadline(time.Now().Add(maxSilence)); err != nil {
			return 0, err
		}
	}
	n, err := c.Conn.Read(b)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.onSilence()
	}
	return n, err
}
