package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/sr"
	"go.uber.org/zap"

	"lineabase/internal/avro"
)

const (
	firstBackoff = 25 * time.Millisecond
	maxBackoff   = time.Second
	warnEvery    = 5 * time.Second
)

// permanent marks an error that a retry cannot mend.
type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// Retry calls try, each time with a deadline, until it succeeds, fails for
// good, ctx ends or the client's patience runs out. what names the work in messages.
func (c *Client) Retry(ctx context.Context, what string, try func(context.Context) error) error {
	return c.retry(ctx, what, requestTimeout, try)
}

// retry allows the first attempt the given time, or any time if that is 0. An attempt that runs out of time
// doubles it for the next, or work that is only slow would never finish.
func (c *Client) retry(ctx context.Context, what string, allowed time.Duration, try func(context.Context) error) error {
	began := time.Now()
	var entry *Retrying
	defer func() { c.retries.end(entry) }()
	for backoff := firstBackoff; ; backoff = min(2*backoff, maxBackoff) {
		attempted := time.Now()
		err := within(ctx, allowed, try)
		if time.Since(attempted) >= allowed || errors.Is(err, kafka.RequestTimedOut) {
			allowed = max(allowed, min(2*allowed, maxRequestTimeout))
		}
		if err == nil {
			return nil
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := c.Failed(what, err); err != nil {
			return err
		}
		entry = c.retries.failed(entry, what, c.explain(err))
		if waited := time.Since(began); c.config.Patience >= 0 && waited > c.config.Patience {
			return fmt.Errorf("%s: gave up after %s: %w", what, waited.Round(time.Second), c.explain(err))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(backoff):
		}
	}
}

func within(ctx context.Context, allowed time.Duration, try func(context.Context) error) error {
	if allowed == 0 {
		return try(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, allowed)
	defer cancel()
	return try(ctx)
}

// Retrying is work that has failed and is being tried again.
type Retrying struct {
	What  string    `json:"what"`
	Since time.Time `json:"since"` // its first failure
	Error string    `json:"error"` // its last
}

type retries struct {
	mu     sync.Mutex
	active map[*Retrying]bool
}

func (r *retries) failed(entry *Retrying, what string, err error) *Retrying {
	r.mu.Lock()
	defer r.mu.Unlock()
	if entry == nil {
		entry = &Retrying{What: what, Since: time.Now()}
	}
	entry.Error, r.active[entry] = err.Error(), true
	return entry
}

func (r *retries) end(entry *Retrying) {
	if entry != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.active, entry)
	}
}

// Retrying returns the work that has been failing for over a second, oldest first, and each What once.
func (c *Client) Retrying() []Retrying {
	c.retries.mu.Lock()
	defer c.retries.mu.Unlock()
	all := []Retrying{}
	for entry := range c.retries.active {
		if time.Since(entry.Since) > time.Second {
			all = append(all, *entry)
		}
	}
	slices.SortFunc(all, func(a, b Retrying) int { return a.Since.Compare(b.Since) })
	seen := map[string]bool{}
	return slices.DeleteFunc(all, func(r Retrying) bool {
		repeated := seen[r.What]
		seen[r.What] = true
		return repeated
	})
}

// Failed returns err, explained, if it is there to stay. Otherwise it logs a
// warning, at most one in a few seconds, and returns nil.
func (c *Client) Failed(what string, err error) error {
	err = c.explain(err)
	if errors.As(err, new(permanent)) {
		return fmt.Errorf("%s: %w", what, err)
	}
	// Leaders and coordinators take a moment to settle after a topic is created or a broker returns.
	settling := isAny(err, errTopicPending, kafka.LeaderNotAvailable, kafka.NotLeaderForPartition, kafka.RebalanceInProgress,
		kafka.FencedLeaderEpoch, kafka.UnknownLeaderEpoch,
		kafka.GroupLoadInProgress, kafka.NotCoordinatorForGroup, kafka.GroupCoordinatorNotAvailable)
	if c.warnings.allow(settling) {
		c.log.Warn(what+" failed; retrying", zap.String("error", err.Error()))
	}
	return nil
}

// explain adds the likely cause and remedy to an error of kafka-go's or of the registry's.
func (c *Client) explain(err error) error {
	switch {
	case errors.As(err, new(permanent)):
		return err
	case errors.Is(err, avro.ErrRegistry):
		return explainRegistry(err)
	case errors.As(err, new(tokenError)):
		return err
	case errors.Is(err, kafka.SASLAuthenticationFailed) && c.config.usesOAuth():
		// A token that the broker's validator refuses is a tokenError. kafka-go also gives this error for a hang-up.
		return fmt.Errorf("the broker ended the OAuth login of %q; it is restarting, or it refuses --sasl-extensions or the token: %w", c.config.SASLUser, err)
	case errors.Is(err, kafka.SASLAuthenticationFailed):
		return permanent{fmt.Errorf("the broker refused the SASL login of %q: wrong user name or password", c.config.SASLUser)}
	case isAny(err, kafka.UnsupportedSASLMechanism, kafka.IllegalSASLState):
		return permanent{fmt.Errorf("the listener at %s does not offer SASL mechanism %q: %w", c.brokers(), c.config.SASLMechanism, err)}
	case isAny(err, kafka.TopicAuthorizationFailed, kafka.GroupAuthorizationFailed, kafka.ClusterAuthorizationFailed):
		return permanent{fmt.Errorf("an ACL is missing (docs/connecting.md lists those needed): %w", err)}
	case isAny(err, kafka.MessageSizeTooLarge, kafka.RecordListTooLarge, kafka.InvalidRecord, kafka.InvalidTopic, kafka.InvalidConfiguration,
		kafka.InvalidReplicationFactor, kafka.InvalidPartitionNumber, kafka.InvalidSessionTimeout, kafka.PolicyViolation):
		return permanent{err}
	}
	return c.explainConnection(err)
}

func (c *Client) brokers() string { return strings.Join(c.config.Brokers, ",") }

func (c *Client) explainConnection(err error) error {
	var network *net.OpError
	// An "internal error" alert is the broker's own trouble, and a Java broker that is stopping sends "user canceled".
	refused := errors.As(err, &network) && network.Op == "remote error" &&
		!strings.Contains(err.Error(), "internal error") && !strings.Contains(err.Error(), "user canceled")
	switch {
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return permanent{fmt.Errorf("the broker's TLS certificate is not trusted; check --tls-ca: %w", err)}
	case refused && c.config.TLSCert == "":
		return permanent{fmt.Errorf("the broker refused the TLS handshake; if it requires a client certificate, give --tls-cert and --tls-key: %w", err)}
	case refused:
		return permanent{fmt.Errorf("the broker refused the client certificate %s; check that it is in date and from an authority that the broker trusts: %w", c.config.TLSCert, err)}
	case strings.Contains(err.Error(), "appears to be expecting TLS"): // kafka-go gives it no type
		return permanent{fmt.Errorf("the listener at %s expects TLS; give --tls or --tls-ca", c.brokers())}
	case network != nil && network.Op == "dial":
		return fmt.Errorf("cannot reach the Kafka broker at %s; is it running? (%w)", c.brokers(), network)
	case isAny(err, io.EOF, io.ErrUnexpectedEOF, syscall.ECONNRESET, syscall.EPIPE):
		return fmt.Errorf("the broker at %s closed the connection; it is restarting%s (%w)", c.brokers(), c.otherReasonsToHangUp(), err)
	}
	return err
}

// otherReasonsToHangUp names the mismatches of settings to which a broker gives no other answer.
func (c *Client) otherReasonsToHangUp() (reasons string) {
	if c.transport.TLS != nil {
		reasons += ", or this is a listener without TLS"
	}
	if c.config.SASLMechanism == "" {
		reasons += ", or it wants a login (--sasl-mechanism)"
	}
	return reasons
}

func explainRegistry(err error) error {
	var refusal *sr.ResponseError
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return permanent{fmt.Errorf("the registry's TLS certificate is not trusted; check --schema-registry-ca: %w", err)}
	} else if !errors.As(err, &refusal) {
		return err
	}
	switch refusal.StatusCode {
	case http.StatusConflict, http.StatusUnprocessableEntity:
		return permanent{err}
	case http.StatusUnauthorized, http.StatusForbidden:
		return permanent{fmt.Errorf("access denied; check --schema-registry-user and its password: %w", err)}
	case http.StatusNotFound:
		return fmt.Errorf("%w; is --schema-registry the registry's URL?", err)
	}
	return err
}

func isAny(err error, targets ...error) bool {
	for _, target := range targets {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}

// throttle keeps an outage, which fails dozens of requests at once, from flooding the log.
type throttle struct{ last, settlingSince, settlingLast atomic.Int64 }

// allow reports whether to log now. Errors of settling are logged only once they have lasted.
func (t *throttle) allow(settling bool) bool {
	now := time.Now().UnixNano()
	if settling {
		if now-t.settlingLast.Swap(now) > int64(warnEvery) {
			t.settlingSince.Store(now)
		}
		if now-t.settlingSince.Load() < int64(warnEvery) {
			return false
		}
	}
	last := t.last.Load()
	return now-last > int64(warnEvery) && t.last.CompareAndSwap(last, now)
}

// Lingering returns a context that ends a short while after ctx does, so that a
// stop lets a write in flight finish instead of repeating it later.
func Lingering(ctx context.Context) (context.Context, context.CancelFunc) {
	const grace = 2 * time.Second
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		select {
		case <-late.Done():
		case <-time.After(grace):
			cancel()
		}
	})
	return late, func() { stop(); cancel() }
}
