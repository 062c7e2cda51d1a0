package baseline

import (
	"cmp"
	"slices"

	"lineabase/internal/market"
)

// marks records what the steps did to a day. Each has a Rule that names it.
type marks uint16

const (
	incomplete marks = 1 << iota
	olderHoliday
	borrowed
	tooFewHolidays
	allZero
	zeroReplaced
	zeroDropped
	allEqual
	largestDropped
	smallestDropped
	outlierReplaced
	outlierDropped
	disconnectionReplaced
	disconnectionDropped
	outageDropped

	replaced = zeroReplaced | outlierReplaced | disconnectionReplaced
	dropped  = zeroDropped | largestDropped | smallestDropped | outlierDropped | disconnectionDropped | outageDropped
)

// point is a site's day within a sample.
type point struct {
	date          market.Date
	version       market.Version // the lowest among the site's frontiers
	disconnection bool
	marks         marks
	raw           market.Wh
	value         energy // raw, until a step replaces it
}

// has reports whether the day has any of the marks.
func (p *point) has(m marks) bool { return p.marks&m != 0 }

// sample (muestra) is a list of days, oldest first. An index is what the
// procedure calls a position.
type sample []point

func (s sample) sortByDate() {
	slices.SortFunc(s, func(a, b point) int { return cmp.Compare(a.date, b.date) })
}

func (s sample) mark(m marks) {
	for i := range s {
		s[i].marks |= m
	}
}

func (s sample) count(matches func(point) bool) (n int) {
	for i := range s {
		if matches(s[i]) {
			n++
		}
	}
	return n
}

func isZero(p point) bool   { return p.value.wh == 0 }
func isNormal(p point) bool { return !p.disconnection }

// appendValues appends the usable values at the positions first to last. It ignores positions outside s.
func (s sample) appendValues(dst []energy, first, last int, usable func(point) bool) []energy {
	for i := max(first, 0); i <= min(last, len(s)-1); i++ {
		if usable(s[i]) {
			dst = append(dst, s[i].value)
		}
	}
	return dst
}

// keep returns the days that match, in order. It moves the other days to the end of s, so that the audit can
// still find them.
func (s sample) keep(matches func(point) bool) sample {
	n := 0
	for i := range s {
		if matches(s[i]) {
			if n != i {
				s[n], s[i] = s[i], s[n]
			}
			n++
		}
	}
	return s[:n]
}

// remaining ends a step: it removes the dropped days, so the later days change position.
func (s sample) remaining() sample {
	return s.keep(func(p point) bool { return !p.has(dropped) })
}

// basis returns Settled if XM accepts the version of every day.
func (s sample) basis() Basis {
	if s.count(func(p point) bool { return !p.version.Settled() }) > 0 {
		return Provisional
	}
	return Settled
}
