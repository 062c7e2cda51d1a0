package main

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"lineabase/internal/cli"
	"lineabase/internal/view/web"
)

// tokenVariable has no flag, since other users of the machine can read a command line.
const tokenVariable = "LINEABASE_HTTP_TOKEN"

// httpFlags says where a processor serves HTTP, and to whom.
type httpFlags struct {
	address, advertise, tokenFile string
	noAuth                        bool
}

func (h *httpFlags) add(f *pflag.FlagSet) {
	f.StringVar(&h.address, "http", "127.0.0.1:8080", "`address` of the page, the API, the probes and the metrics")
	f.StringVar(&h.tokenFile, "http-token-file", "", "`file` with the token that requests must carry; or set $"+tokenVariable)
	f.BoolVar(&h.noAuth, "http-no-auth", false, "serve without a token, even if --http is not a loopback address")
	f.StringVar(&h.advertise, "advertise-url", "", "`URL` at which the other nodes reach this one's --http (default: that address, or the host's name)")
}

// listen opens the address, unless that would show the data to a network by accident.
func (h *httpFlags) listen() (net.Listener, web.Access, error) {
	access := web.Access{Open: h.noAuth, URL: strings.TrimRight(h.advertise, "/")}
	if u, err := url.Parse(access.URL); h.advertise != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
		return nil, access, cli.Usagef("--advertise-url %q: want a URL such as http://node-1:8080", h.advertise)
	}
	address, err := net.ResolveTCPAddr("tcp", h.address)
	if err != nil {
		return nil, access, cli.Usagef("--http: %w", err)
	}
	if access.Token, err = h.token(); err != nil {
		return nil, access, err
	}
	switch {
	case access.Token != "" && h.noAuth:
		return nil, access, cli.Usagef("--http-no-auth contradicts the token; give one or the other")
	case access.Token == "" && !h.noAuth && !address.IP.IsLoopback():
		return nil, access, cli.Usagef("--http %s can be reached from other machines: give a token with --http-token-file or $%s, or opt out with --http-no-auth",
			h.address, tokenVariable)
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

func (h *httpFlags) token() (string, error) {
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
