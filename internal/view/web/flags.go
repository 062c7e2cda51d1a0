package web

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"lineabase/internal/cli"
)

// tokenVariable has no flag, since other users of the machine can read a command line.
const tokenVariable = "LINEABASE_HTTP_TOKEN"

// Flags says where a command serves HTTP, and to whom.
type Flags struct {
	Address   string
	Advertise string // where the other nodes reach the server; empty: its own address

	tokenFile, userHeader string
	noAuth, allowWrites   bool
}

// Add declares the flags, except one for Advertise.
func (h *Flags) Add(f *pflag.FlagSet) {
	f.StringVar(&h.Address, "http", "127.0.0.1:8080", "`address` of the page, the API, the probes and the metrics")
	f.StringVar(&h.tokenFile, "http-token-file", "", "`file` with the token that requests must carry; or set $"+tokenVariable)
	f.BoolVar(&h.noAuth, "http-no-auth", false, "serve without a token, even if --http is not a loopback address")
	f.BoolVar(&h.allowWrites, "allow-writes", false, "let people add reviews and field notes, from the page or by POST")
	f.StringVar(&h.userHeader, "user-header", "", "`header` in which a trusted proxy gives the person's name, such as X-Forwarded-User")
}

// Listen opens the address, unless that would show the data to a network by accident.
func (h *Flags) Listen() (net.Listener, Access, error) {
	access := Access{Open: h.noAuth, AllowWrites: h.allowWrites, UserHeader: h.userHeader, URL: strings.TrimRight(h.Advertise, "/")}
	if u, err := url.Parse(access.URL); h.Advertise != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
		return nil, access, cli.Usagef("--advertise-url %q: want a URL such as http://node-1:8080", h.Advertise)
	}
	address, err := net.ResolveTCPAddr("tcp", h.Address)
	if err != nil {
		return nil, access, cli.Usagef("--http: %w", err)
	}
	if access.Token, err = h.token(); err != nil {
		return nil, access, err
	}
	switch {
	case access.Token != "" && h.noAuth:
		return nil, access, cli.Usagef("--http-no-auth contradicts the token; give one or the other")
	case h.noAuth && h.allowWrites && h.userHeader == "":
		return nil, access, cli.Usagef("--allow-writes with --http-no-auth would let anyone write: use a token, or a proxy that logs people in and --user-header")
	case access.Token == "" && !h.noAuth && !address.IP.IsLoopback():
		return nil, access, cli.Usagef("--http %s can be reached from other machines: give a token with --http-token-file or $%s, or opt out with --http-no-auth",
			h.Address, tokenVariable)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, access, fmt.Errorf("%w; choose another address with --http", err)
	}
	if access.URL == "" {
		access.URL = ownURL(listener.Addr().(*net.TCPAddr))
	}
	return listener, access, nil
}

func ownURL(address *net.TCPAddr) string {
	if name, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		return "http://" + net.JoinHostPort(name, strconv.Itoa(address.Port))
	}
	return "http://" + address.String()
}

func (h *Flags) token() (string, error) {
	text, source := os.Getenv(tokenVariable), "$"+tokenVariable
	if h.tokenFile != "" {
		content, err := os.ReadFile(h.tokenFile)
		if err != nil {
			return "", fmt.Errorf("--http-token-file: %w", err)
		}
		text, source = string(content), "--http-token-file "+h.tokenFile
	} else if text == "" {
		return "", nil
	}
	token := strings.TrimSpace(text)
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }) {
		return "", cli.Usagef("%s: want a token of one line, in printable ASCII", source)
	}
	return token, nil
}
