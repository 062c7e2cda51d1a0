package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/spf13/pflag"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

const (
	oauthBearer = "oauthbearer"
	// unstatedLife is how long a token is used if its endpoint does not say when it expires.
	unstatedLife = time.Minute
)

// OAuth says where SASL OAUTHBEARER gets its tokens, with the client credentials grant (RFC 6749, section 4.4).
type OAuth struct {
	TokenURL, CA, Scope string
	Extensions          []string // each is key=value
}

func (o *OAuth) addFlags(f *pflag.FlagSet) {
	f.StringVar(&o.TokenURL, "sasl-token-url", "", "`URL` of the OAuth token endpoint, for oauthbearer")
	f.StringVar(&o.CA, "sasl-token-ca", "", "PEM `file` of the authorities that sign the token endpoint's certificate")
	f.StringVar(&o.Scope, "sasl-scope", "", "OAuth `scopes` to ask for, separated by spaces")
	f.StringSliceVar(&o.Extensions, "sasl-extensions", nil, "SASL extensions for oauthbearer, as `key=value`, separated by commas")
}

func (c *Config) usesOAuth() bool { return strings.EqualFold(c.SASLMechanism, oauthBearer) }

var legalExtension = regexp.MustCompile(`^[A-Za-z]+=[ -~]+$`)

func (o *OAuth) validate(used bool) error {
	for _, extension := range o.Extensions {
		if !legalExtension.MatchString(extension) || strings.HasPrefix(extension, "auth=") {
			return errors.New("--sasl-extensions: want key=value in ASCII, with a key of letters other than auth")
		}
	}
	switch {
	case !used && (o.TokenURL+o.CA+o.Scope != "" || len(o.Extensions) > 0):
		return errors.New("--sasl-token-url, --sasl-token-ca, --sasl-scope and --sasl-extensions need --sasl-mechanism oauthbearer")
	case used && !isPlainURL(o.TokenURL):
		return errors.New("oauthbearer needs --sasl-token-url, an http or https URL without credentials")
	}
	return nil
}

// tokenError is a failure to get a token that the broker takes. It wraps nothing, so that it is not taken for a failure to reach the broker.
type tokenError string

func (e tokenError) Error() string { return string(e) }

// bearer is SASL OAUTHBEARER (RFC 7628), which kafka-go lacks. All connections share one token.
type bearer struct {
	grant      clientcredentials.Config
	http       *http.Client
	extensions []string

	mu      sync.Mutex
	token   string
	renewAt time.Time
}

func (o *OAuth) mechanism(id, secret string) (sasl.Mechanism, error) {
	config, err := trusting("--sasl-token-ca", o.CA)
	if err != nil {
		return nil, err
	}
	client := httpClient(config)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse } // the secret goes to no other address
	grant := clientcredentials.Config{ClientID: id, ClientSecret: secret, TokenURL: o.TokenURL, Scopes: strings.Fields(o.Scope)}
	return &bearer{grant: grant, http: client, extensions: o.Extensions}, nil
}

func (*bearer) Name() string { return "OAUTHBEARER" }

func (b *bearer) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	fresh := !time.Now().Before(b.renewAt)
	if fresh {
		token, err := b.grant.Token(context.WithValue(ctx, oauth2.HTTPClient, b.http))
		if err != nil {
			return nil, nil, b.explain(err)
		}
		life := unstatedLife
		if !token.Expiry.IsZero() {
			life = time.Until(token.Expiry)
		}
		b.token, b.renewAt = token.AccessToken, time.Now().Add(life*3/4)
	}
	pairs := append([]string{"auth=Bearer " + b.token}, b.extensions...)
	return bearerLogin{b, fresh}, []byte("n,,\x01" + strings.Join(pairs, "\x01") + "\x01\x01"), nil
}

// explain leaves out the endpoint's own words, which may repeat the secret.
func (b *bearer) explain(err error) error {
	refusal, answered := errors.AsType[*oauth2.RetrieveError](err)
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return permanent{tokenError(fmt.Sprint("the token endpoint's TLS certificate is not trusted; check --sasl-token-ca: ", err))}
	} else if !answered {
		return tokenError(fmt.Sprint("no token came from --sasl-token-url: ", err))
	}
	status := refusal.Response.StatusCode
	if status != http.StatusBadRequest && status != http.StatusUnauthorized {
		return tokenError(fmt.Sprintf("no token came from --sasl-token-url: it answered with status %d", status))
	}
	return permanent{tokenError(fmt.Sprintf("the token endpoint refused the client %q (status %d, %.40q); check its secret and --sasl-scope", b.grant.ClientID, status, refusal.ErrorCode))}
}

type bearerLogin struct {
	*bearer
	fresh bool // the token was fetched for this login
}

// Next reads the broker's answer, which is empty unless it refuses the token.
func (l bearerLogin) Next(_ context.Context, answer []byte) (done bool, response []byte, err error) {
	if len(answer) == 0 {
		return true, nil, nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.renewAt = time.Time{}
	err = tokenError(fmt.Sprintf("the broker refused the OAuth token of %q; check the issuer, audience and scope that it expects: %.200s", l.grant.ClientID, answer))
	if l.fresh { // an older one may only have been revoked
		err = permanent{err}
	}
	return false, nil, err
}
