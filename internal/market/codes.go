package market

// maxRemembered bounds the memory of a Codes to a few tens of megabytes.
const maxRemembered = 1 << 19

// Codes is ParseCode for hot paths: it remembers each spelling, so that a
// known one costs no allocation. The zero value is ready; it is not safe for concurrent use.
type Codes struct {
	known map[string]string
	last  string
}

// Parse returns ParseCode(string(raw)).
func (c *Codes) Parse(raw []byte) (string, error) {
	if c.last != "" && string(raw) == c.last {
		return c.last, nil
	}
	code, ok := c.known[string(raw)]
	if !ok {
		spelling := string(raw)
		var err error
		if code, err = ParseCode(spelling); err != nil {
			return "", err
		}
		if code == spelling {
			code = spelling // one copy serves as key and value
		}
		if c.known == nil || len(c.known) >= maxRemembered {
			c.known = map[string]string{}
		}
		c.known[spelling] = code
	}
	c.last = code
	return code, nil
}
