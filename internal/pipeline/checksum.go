package pipeline

import (
	"cmp"
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// results is the ledger of a site's or a frontier's row.
type results struct {
	ledger portfolio.Ledger
	summed uint64 // its part in the pipeline's checksum
}

// Checksum sums up the saved ledgers: each standing result's key, content and revision. Two nodes with the same
// checksum for a partition agree on what its output topics hold.
func (p *Pipeline) Checksum() uint64 { return p.checksum }

// sum brings summed up to date, and returns what it has gained.
func (r *results) sum(subject string) (gained uint64) {
	before := r.summed
	r.summed = 0
	var b [40]byte
	binary.LittleEndian.PutUint64(b[:], xxhash.Sum64String(subject))
	for _, p := range r.ledger {
		for i, n := range [...]uint64{uint64(p.Tag), uint64(p.Slot), p.Digest, uint64(p.Revision)} {
			binary.LittleEndian.PutUint64(b[8+8*i:], n)
		}
		r.summed += xxhash.Sum64(b[:])
	}
	return r.summed - before
}

// openChecksum reads the checksum, or computes it for a store that has none, and has the tables keep it up to date.
func (p *Pipeline) openChecksum() error {
	p.sites.loaded = func(s *site) error { s.sum(s.name); return nil }
	p.sites.saving = func(s *site) { p.checksum += s.sum(s.name) }
	p.alerts.loaded = func(a *alerts) error { a.sum(a.name); return nil }
	p.alerts.saving = func(a *alerts) { p.checksum += a.sum(a.name) }
	found, err := load(p.store, []byte{keyChecksum}, func(in *wire.Reader) { p.checksum, p.format = in.Uint(), int(in.Uint()) })
	if found || err != nil {
		return err
	}
	return cmp.Or(
		p.sites.scan(func(s *site) error { p.sites.saving(s); return nil }),
		p.alerts.scan(func(a *alerts) error { p.alerts.saving(a); return nil }))
}
