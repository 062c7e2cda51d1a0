package main

import (
	"net"

	"github.com/spf13/pflag"

	"lineabase/internal/view/web"
)

// httpFlags adds what a node of a cluster needs to the flags of any server.
type httpFlags struct{ web.Flags }

func (h *httpFlags) add(f *pflag.FlagSet) {
	h.Add(f)
	f.StringVar(&h.Advertise, "advertise-url", "", "`URL` at which the other nodes reach this one's --http (default: that address, or the host's name)")
}

func (h *httpFlags) listen() (net.Listener, web.Access, error) { return h.Listen() }
