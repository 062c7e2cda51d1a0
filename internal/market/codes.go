package market

import "hash/maphash"

const (
	// maxRemembered bounds the memory of a Codes to a few tens of megabytes.
	maxRemembered = 1 << 19
	// numberMask is the part of a slot that holds a spelling's number, from 1. The rest holds some bits of its hash.
	numberMask = 2*maxRemembered - 1
	minSlots   = 64
)

// Codes is ParseCode for hot paths: it remembers each spelling, so that a
// known one costs no allocation. The zero value is ready; it is not safe for concurrent use.
//
// It has its own hash table because one of four bytes a slot stays in the processor's cache, where a map would not.
type Codes struct {
	known []spelling // in the order in which they first came
	slots []uint32   // open addressing, at most half full
	seed  maphash.Seed
	last  int // the index in known of the last answer
	// inOrder is true if the last answer was the one before it, or the next in known. Meters are often read in the
	// same order every hour, and then no hash is needed.
	inOrder bool
}

type spelling struct{ text, code string }

// Parse returns ParseCode(string(raw)).
func (c *Codes) Parse(raw []byte) (string, error) {
	if c.inOrder {
		if next := c.last + 1; next < len(c.known) && c.known[next].text == string(raw) {
			c.last = next
			return c.known[next].code, nil
		}
		if s := &c.known[c.last]; s.text == string(raw) {
			return s.code, nil
		}
	}
	if c.slots == nil {
		return c.add(raw)
	}
	hash, mask := maphash.Bytes(c.seed, raw), uint64(len(c.slots)-1)
	for at := hash & mask; c.slots[at] != 0; at = (at + 1) & mask {
		if number := c.slots[at] ^ hashBits(hash); number <= numberMask && c.known[number-1].text == string(raw) {
			i := int(number - 1)
			c.last, c.inOrder = i, uint(i-c.last) <= 1
			return c.known[i].code, nil
		}
	}
	return c.add(raw)
}

func hashBits(hash uint64) uint32 { return uint32(hash>>32) &^ numberMask }

func (c *Codes) add(raw []byte) (string, error) {
	text := string(raw)
	code, err := ParseCode(text)
	if err != nil {
		return "", err
	}
	if len(text) > 2*MaxCodeBytes {
		return code, nil // the text has too much padding to be worth caching
	}
	if code == text {
		code = text // one copy serves for both
	}
	if c.slots == nil || len(c.known) == maxRemembered {
		*c = Codes{slots: make([]uint32, minSlots), seed: maphash.MakeSeed()}
	}
	if 2*len(c.known) == len(c.slots) {
		c.slots = make([]uint32, 2*len(c.slots))
		for i := range c.known {
			c.index(i)
		}
	}
	c.known, c.last = append(c.known, spelling{text, code}), len(c.known)
	c.index(c.last)
	return code, nil
}

func (c *Codes) index(i int) {
	hash, mask := maphash.String(c.seed, c.known[i].text), uint64(len(c.slots)-1)
	at := hash & mask
	for c.slots[at] != 0 {
		at = (at + 1) & mask
	}
	c.slots[at] = hashBits(hash) | uint32(i+1)
}
