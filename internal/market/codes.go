package market

// maxRemembered bounds the memory of a Codes to a few tens of megabytes.
const maxRemembered = 1 << 19

// Codes is ParseCode for hot paths: it remembers each spelling, so that a
// known one costs no allocation. The zero value is ready; it is not safe for concurrent use.
type Codes struct {
	known map[string]*spelling
	last  *spelling
}

type spelling struct {
	text, code string
	// next is the spelling that followed this one last time. Meters are usually read in the same order every
	// hour, so trying it first avoids a map lookup.
	next *spelling
}

// Parse returns ParseCode(string(raw)).
func (c *Codes) Parse(raw []byte) (string, error) {
	if c.last != nil {
		if next := c.last.next; next != nil && next.text == string(raw) {
			c.last = next
			return next.code, nil
		}
		if c.last.text == string(raw) {
			return c.last.code, nil
		}
	}
	s := c.known[string(raw)]
	if s == nil {
		text := string(raw)
		code, err := ParseCode(text)
		if err != nil {
			return "", err
		}
		if code == text {
			code = text // one copy serves for both
		}
		if c.known == nil || len(c.known) >= maxRemembered {
			c.known, c.last = map[string]*spelling{}, nil
		}
		if s = (&spelling{text: text, code: code}); len(text) > 2*MaxCodeBytes {
			return code, nil // the text has too much padding to be worth caching
		}
		c.known[text] = s
	}
	if c.last != nil {
		c.last.next = s
	}
	c.last = s
	return s.code, nil
}
