package event

import "lineabase/internal/market"

// fromJSON reads an object whose fields come in any order, among any others.
func (d *fastDecoder) fromJSON(kind Kind, b []byte, stamp market.Instant) Event {
	s, f := &d.json, &d.draft
	i := skipSpace(b, 0)
	if at(b, i) != '{' {
		return nil
	}
	s.unescaped, f.given = s.unescaped[:0], 0
	for seen, more := ignored, true; more; more = at(b, i) == ',' {
		if i = skipSpace(b, i+1); at(b, i) != '"' {
			return nil
		}
		r, end := usualName(kind, b, i+1)
		if end == failed {
			var name []byte
			name, end = s.text(b, i)
			r = roleOf(kind, name)
		}
		if i = skipSpace(b, end); at(b, i) != ':' || seen&r != 0 {
			return nil
		}
		seen |= r
		i = skipSpace(b, d.jsonValue(r, b, skipSpace(b, i+1)))
	}
	if at(b, i) != '}' || skipSpace(b, i+1) != len(b) {
		return nil
	}
	return d.finish(kind, stamp)
}

// usualName is a short cut to roleOf for the names of a reading's fields, which start at i. It returns the end of the name's quote.
func usualName(kind Kind, b []byte, i int) (role, int) {
	if b = b[i:]; kind != Readings || len(b) < 11 {
		return ignored, failed
	}
	switch {
	case string(b[:9]) == `frontier"`:
		return isFrontier, i + 9
	case string(b[:11]) == `hour_start"`:
		return isStart, i + 11
	case string(b[:4]) == `kwh"`:
		return isKWh, i + 4
	case string(b[:10]) == `issued_at"`:
		return isIssued, i + 10
	case string(b[:8]) == `minutes"`:
		return isMinutes, i + 8
	case string(b[:6]) == `meter"`:
		return isMeter, i + 6
	}
	return ignored, failed
}

// jsonValue reads the value at i into the draft, and returns its end.
func (d *fastDecoder) jsonValue(r role, b []byte, i int) int {
	s, f := &d.json, &d.draft
	switch c := at(b, i); {
	case r == isDeleted:
		return failed
	case r == ignored, c == 'n', r == isMeter && c != '"', r == isCancelled && c == 'f':
		return s.skip(b, i, maxDepth)
	case r == isStart && f.lastStart.isAt(b, i):
		i = f.repeatTime(r, &f.lastStart, i)
	case r == isIssued && f.lastIssued.isAt(b, i):
		i = f.repeatTime(r, &f.lastIssued, i)
	case c == '"':
		text, end := s.text(b, i)
		if i = end; end == failed || !f.setText(r, text) {
			return failed
		}
	case r == isKWh, r == isMinutes:
		var x float64
		x, i = readNumber(b, i)
		f.setNumber(r, x)
	case r == isHours && c == '[':
		i = readJSONHours(b, i, &d.settlement.Hours)
	default:
		return failed
	}
	f.given |= r
	return i
}

// isAt reports whether the string at i is the same text again. A valid time has nothing that JSON escapes.
func (t *parsedTime) isAt(b []byte, i int) bool {
	end := i + 1 + len(t.text)
	return t.valid && at(b, i) == '"' && at(b, end) == '"' && string(b[i+1:end]) == string(t.text)
}

// repeatTime takes a time that isAt has found at i, and returns its end.
func (d *draft) repeatTime(r role, t *parsedTime, i int) int {
	if !d.setTime(r, t.at, t.exact) {
		return failed
	}
	return i + len(t.text) + 2
}

func readJSONHours(b []byte, i int, hours *market.Hours) int {
	for h := range hours {
		if h > 0 && at(b, i) != ',' {
			return failed
		}
		kwh, end := readNumber(b, skipSpace(b, i+1))
		wh, err := market.FromKWh(kwh, market.MaxHourly)
		if end == failed || err != nil {
			return failed
		}
		hours[h], i = wh, skipSpace(b, end)
	}
	if at(b, i) != ']' {
		return failed
	}
	return i + 1
}
