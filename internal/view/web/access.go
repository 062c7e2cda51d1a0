package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// Access says who may ask. Its zero value suits a loopback address.
type Access struct {
	Token string // if set, requests must carry it
	Open  bool   // anyone may ask, under any host name
	URL   string // where peers reach the node, whose host counts as its own

	AllowWrites bool
	UserHeader  string // if set, a write needs this header, which names the person
}

// contentSecurityPolicy lets the page load its own files and call its own API, and
// nothing else. Trusted types make the browser refuse to parse any string as markup.
const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// readOnly sets the headers that every response has, and lets through only GET and HEAD without a body.
// The routes that take an event make their own checks.
func readOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentSecurityPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		switch _, takesEvents := writable[r.URL.Path]; {
		case takesEvents:
			next.ServeHTTP(w, r)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			h.Set("Allow", "GET, HEAD")
			refuse(w, http.StatusMethodNotAllowed, "read_only", "this route is read-only: use GET or HEAD")
		case r.ContentLength != 0:
			h.Set("Connection", "close")
			refuse(w, http.StatusRequestEntityTooLarge, "too_large", "a request cannot have a body")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

const challenge = `Bearer realm="lineabase"`

// guard lets through the requests that may see data.
func (a Access) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case a.lacksToken(r):
			w.Header().Set("WWW-Authenticate", challenge)
			refuse(w, http.StatusUnauthorized, "unauthorized", "the token is missing or wrong: send the header Authorization: Bearer TOKEN")
		case a.Token == "" && !a.Open && !a.isOwnHost(r.Host):
			refuse(w, http.StatusForbidden, "foreign_host",
				"without a token this server answers only to localhost; behind a proxy, give it --http-token-file or --http-no-auth")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// lacksToken compares digests, so that its time tells nothing of the token, not even its length.
func (a Access) lacksToken(r *http.Request) bool {
	if a.Token == "" {
		return false
	}
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	got, want := sha256.Sum256([]byte(strings.TrimSpace(given))), sha256.Sum256([]byte(a.Token))
	return subtle.ConstantTimeCompare(got[:], want[:]) != 1 || !strings.EqualFold(scheme, "Bearer")
}

// isOwnHost stops DNS rebinding: a web site that points its own name at 127.0.0.1
// could otherwise read the API through its visitor's browser.
func (a Access) isOwnHost(hostPort string) bool {
	host := strings.ToLower((&url.URL{Host: hostPort}).Hostname())
	if ip, err := netip.ParseAddr(host); err == nil && ip.IsLoopback() || host == "localhost" {
		return true
	}
	own, err := url.Parse(a.URL)
	return err == nil && host != "" && strings.EqualFold(own.Hostname(), host)
}
