package tabular

import (
	"math/big"
	"math/bits"
	"strconv"
	"strings"
)

// Decimal is Digits × 10^Exponent, as written. Digits after the 19th are dropped, which does not change how
// the number rounds.
type Decimal struct {
	Digits   uint64
	Exponent int
	Negative bool // never set on zero
}

func (d Decimal) String() string {
	s := strconv.FormatUint(d.Digits, 10) + "e" + strconv.Itoa(d.Exponent)
	if d.Negative {
		return "-" + s
	}
	return s
}

// Float returns the nearest float64, which is infinite if d is out of range.
func (d Decimal) Float() float64 {
	f, _ := strconv.ParseFloat(d.String(), 64)
	return f
}

// Rat returns d exactly.
func (d Decimal) Rat() *big.Rat {
	r, _ := new(big.Rat).SetString(d.String())
	return r
}

var typography = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'", "−", "-")

// parseDecimal reads s with mark, a point or a comma, as its decimal mark. The thousands separator may be the
// other of the two, a space or an apostrophe.
func parseDecimal(s string, mark byte) (d Decimal, ok bool) {
	whole, fraction, exponent, ok := cutNumber(s, mark)
	if !ok {
		return d, false
	}
	if whole != "" && (whole[0] == '-' || whole[0] == '+') {
		d.Negative, whole = whole[0] == '-', whole[1:]
	}
	if whole == "" && fraction == "" || !allDigits(fraction) || !allDigits(whole) && !grouped(whole) {
		return Decimal{}, false
	}
	d.Exponent = exponent - len(fraction)
	for _, part := range [...]string{whole, fraction} {
		for i := range len(part) {
			switch c := part[i]; {
			case !isDigit(c):
			case d.Digits < 1e18:
				d.Digits = d.Digits*10 + uint64(c-'0')
			default:
				d.Exponent++
			}
		}
	}
	if d.Digits == 0 {
		return Decimal{}, true
	}
	return d, true
}

// cutNumber splits s at its decimal mark and its exponent.
func cutNumber(s string, mark byte) (whole, fraction string, exponent int, ok bool) {
	at := -1
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c >= 0x80:
			if plain := typography.Replace(s); plain != s {
				return cutNumber(plain, mark)
			}
			return "", "", 0, false
		case c == mark && at < 0:
			at = i
		case c == 'e' || c == 'E':
			n, err := strconv.ParseInt(s[i+1:], 10, 10)
			if err != nil {
				return "", "", 0, false
			}
			s, exponent = s[:i], int(n)
		}
	}
	if at < 0 {
		return s, "", exponent, true
	}
	return s[:at], s[at+1:], exponent, true
}

// grouped reports whether s is digits in threes, as in 1.234.567 or the Colombian 1'234.567.
func grouped(s string) bool {
	if len(s) < 5 || len(s)%4 == 0 || s[0] == '0' {
		return false
	}
	for i := range len(s) {
		if (len(s)-i)%4 != 0 {
			if !isDigit(s[i]) {
				return false
			}
		} else if s[i] != '\'' && (s[i] != s[len(s)-4] || strings.IndexByte("., ", s[i]) < 0) {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return true
}

// Float returns the cell's number under either decimal mark, the point first. It is for judging
// what a column holds; Numbers.Parse reads the values.
func (c Cell) Float() (float64, bool) {
	text := c.SplitUnit().Text
	d, ok := parseDecimal(text, '.')
	if !ok {
		d, ok = parseDecimal(text, ',')
	}
	return d.Float(), ok
}

// ParsePlain reads a number with a decimal point and no thousands marks, as a flag gives it.
func ParsePlain(s string) (Decimal, bool) {
	d, ok := parseDecimal(s, '.')
	return d, ok && !strings.ContainsAny(s, ", '")
}

// Times returns d × e, to 19 digits.
func (d Decimal) Times(e Decimal) Decimal {
	high, low := bits.Mul64(d.Digits, e.Digits)
	exponent := d.Exponent + e.Exponent
	for ; high != 0; exponent++ {
		low, _ = bits.Div64(high%10, low, 10)
		high /= 10
	}
	return Decimal{low, exponent, d.Negative != e.Negative && low != 0}
}
