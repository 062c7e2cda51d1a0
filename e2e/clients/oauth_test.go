//go:build kafka

package clients

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"lineabase/internal/testenv/rig"
)

var inURL = base64.RawURLEncoding.EncodeToString

// writeTokenKey makes the key that signs tokens, and writes its public half for the broker.
func writeTokenKey(t *testing.T, dir string) *rsa.PrivateKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	set := fmt.Appendf(nil, `{"keys":[{"kty":"RSA","kid":"1","use":"sig","alg":"RS256","e":"AQAB","n":%q}]}`, inURL(key.N.Bytes()))
	must(t, os.WriteFile(filepath.Join(dir, "keys.json"), set, 0o600))
	return key
}

const (
	tokenHeader = `{"alg":"RS256","kid":"1"}`
	tokenLife   = 6 * time.Second
)

// tokenEndpoint grants tokens to the client "admin". A token's audience is the scope asked for.
type tokenEndpoint struct {
	flags             []string
	granted, failures atomic.Int64 // failures is how many requests are still to fail
}

func newTokenEndpoint(t *testing.T, k *apacheKafka) *tokenEndpoint {
	e := new(tokenEndpoint)
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		id, secret, _ := r.BasicAuth()
		if e.failures.Add(-1) >= 0 {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		} else if id != "admin" || secret != url.QueryEscape(password) || r.FormValue("grant_type") != "client_credentials" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error":"invalid_client","error_description":%q}`, r.FormValue("client_secret"))
			return
		}
		claims := fmt.Appendf(nil, `{"sub":%q,"iss":"test","aud":%q,"iat":%d,"exp":%d}`, id, r.FormValue("scope"), time.Now().Unix(), time.Now().Add(tokenLife).Unix()+1)
		signed := inURL([]byte(tokenHeader)) + "." + inURL(claims)
		digest := sha256.Sum256([]byte(signed))
		signature, err := rsa.SignPKCS1v15(nil, k.tokenKey, crypto.SHA256, digest[:])
		if err != nil {
			t.Error(err)
		}
		e.granted.Add(1)
		fmt.Fprintf(w, `{"access_token":%q,"token_type":"Bearer","expires_in":%.0f}`, signed+"."+inURL(signature), tokenLife.Seconds())
	}))
	t.Cleanup(server.Close)
	ca := write(t, "ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	e.flags = []string{
		"--sasl-mechanism", "oauthbearer", "--sasl-user", "admin", "--sasl-password-file", write(t, "secret", password),
		"--sasl-token-url", server.URL, "--sasl-token-ca", ca, "--sasl-scope", "kafka", "--sasl-extensions", "logicalCluster=one", "--brokers", k.oauth,
	}
	return e
}

func TestOAuthOutlivesItsTokensAndAnOutageOfTheirEndpoint(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	c, endpoint := rig.On(t, k.plain), newTokenEndpoint(t, k)
	flags := slices.Concat(endpoint.flags, []string{"--topic-prefix", c.Prefix})
	endpoint.failures.Store(4)
	n := rig.StartNode(t, t.TempDir(), append(flags, "--partitions", "1", "--log-level", "debug")...)
	n.AwaitCaughtUp()
	before := endpoint.granted.Load()
	rig.Eventually(t, "the broker ends connections whose token has expired, and the node gets new ones", func() bool { return endpoint.granted.Load() > before })

	run(t, nil, "replayer", append([]string{"publish", oneDay(t)}, flags...)...).want(t, 0, "published 1 to")
	n.AwaitCaughtUp()
	run(t, nil, "replayer", append([]string{"tail", "baselines"}, flags...)...).want(t, 0, `"site":"Frt1"`)
	if keepsSecrets(t, n.Output()); strings.Contains(n.Output(), inURL([]byte(tokenHeader))) {
		t.Errorf("the log has a token:\n%s", n.Output())
	}
}

func TestARefusedOAuthLoginSaysWhy(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	endpoint := newTokenEndpoint(t, k)
	for says, flags := range map[string][]string{
		`refused the client "admin" (status 401, "invalid_client")`: {"--sasl-password-file", write(t, "wrong", password+"-wrong")},
		"the broker refused the OAuth token":                        {"--sasl-scope", "another-audience"},
		"not trusted; check --sasl-token-ca":                        {"--sasl-token-ca", k.file("other-ca.pem")},
	} {
		o := run(t, nil, "processor", processorArgs(t, slices.Concat(endpoint.flags, flags)...)...)
		o.want(t, 1, says)
		keepsSecrets(t, o.output)
	}
}
