package baseline

import (
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// minForOutliers is the fewest normal days in which outliers are looked for (§2.3a).
const minForOutliers = 5

// transform applies §2.1 to §2.4 of XM's procedure to the sample of one day
// type, and returns the resulting sample (muestra resultante).
//
// A normal day is one that is not a disconnection day. Positions do not change during a step: a dropped day
// is removed at the end of the step.
func (set Settings) transform(s sample, t market.DayType) sample {
	return set.transformBySteps(s, t, func(string, sample) {})
}

// transformBySteps is transform, and calls done with the sample after each step that runs.
func (set Settings) transformBySteps(s sample, t market.DayType, done func(step string, s sample)) sample {
	if t == market.Holiday && len(s) < minHolidays {
		return s
	}
	if s.count(isZero) == len(s) {
		s.mark(allZero)
		return s
	}
	s = replaceZeros(s)
	done("zeros", s)
	if areAllEqual(s) {
		s.mark(allEqual)
		return s
	}
	if t != market.Holiday {
		s = dropExtremes(s)
		done("extremes", s)
	}
	s = set.transformOutliers(s)
	done("outliers", s)
	s = set.replaceDisconnections(s)
	done("disconnections", s)
	return s
}

// replaceZeros replaces each zero, oldest first, with the mean of the normal days at n−2…n+2 that are not
// zero, including zeros already replaced (§2.1). If there are none, it drops the day.
func replaceZeros(s sample) sample {
	usable := func(p point) bool { return isNormal(p) && !isZero(p) }
	for n := range s {
		if !isZero(s[n]) {
			continue
		}
		if near := s.appendValues(make([]energy, 0, 4), n-2, n+2, usable); len(near) > 0 {
			s[n].value = exactMean(near)
			s[n].marks |= zeroReplaced
		} else {
			s[n].marks |= zeroDropped
		}
	}
	return s.remaining()
}

// areAllEqual is the test that ends the procedure early (§2.1, last paragraph).
func areAllEqual(s sample) bool {
	for i := range s {
		if !s[i].value.equal(s[0].value) {
			return false
		}
	}
	return true
}

// dropExtremes drops the largest normal day, then the smallest of the rest (§2.2). In a tie it drops the
// oldest.
func dropExtremes(s sample) sample {
	largest, smallest := -1, -1
	for n := range s {
		if isNormal(s[n]) && (largest < 0 || s[largest].value.less(s[n].value)) {
			largest = n
		}
	}
	for n := range s {
		if isNormal(s[n]) && n != largest && (smallest < 0 || s[n].value.less(s[smallest].value)) {
			smallest = n
		}
	}
	if largest >= 0 {
		s[largest].marks |= largestDropped
	}
	if smallest >= 0 {
		s[smallest].marks |= smallestDropped
	}
	return s.remaining()
}

// transformOutliers is §2.3. Disconnection days are never tested.
func (set Settings) transformOutliers(s sample) sample {
	if !findOutliers(s) {
		return s
	}
	if set.OutliersSkipDisconnections {
		replaceOutliers(s.keep(isNormal))
		s.sortByDate() // the disconnection days return to their positions
	} else {
		replaceOutliers(s)
	}
	return s.remaining()
}

// findOutliers marks as dropped the normal days strictly outside Q1 − 1.5·IQR to Q3 + 1.5·IQR (§2.3a), and
// reports whether it found any. replaceOutliers removes the mark from those that it can replace.
func findOutliers(s sample) (found bool) {
	values := s.appendValues(make([]energy, 0, window.SampleDays), 0, len(s)-1, isNormal)
	if len(values) < minForOutliers {
		return false
	}
	lower, upper := fences(quartiles(values))
	for n := range s {
		if isNormal(s[n]) && (s[n].value.less(lower) || upper.less(s[n].value)) {
			s[n].marks |= outlierDropped
			found = true
		}
	}
	return found
}

// quartiles sorts values, and returns Q1 and Q3 by Moore and McCabe's method:
// the medians of the two halves, without the middle value of an odd count.
func quartiles(values []energy) (q1, q3 median) {
	sortEnergies(values)
	half := len(values) / 2
	return medianOf(values[:half]), medianOf(values[len(values)-half:])
}

// replaceOutliers replaces each outlier, oldest first, with the mean of the normal days at n−2…n+2 that are
// not outliers, including outliers already replaced (§2.3b).
func replaceOutliers(s sample) {
	usable := func(p point) bool { return isNormal(p) && !p.has(outlierDropped) }
	for n := range s {
		if !s[n].has(outlierDropped) {
			continue
		}
		if near := s.appendValues(make([]energy, 0, 4), n-2, n+2, usable); len(near) > 0 {
			s[n].value = mean(near)
			s[n].marks = s[n].marks&^outlierDropped | outlierReplaced
		}
	}
}

// replaceDisconnections replaces each disconnection day, oldest first, with the mean of the days at n−4…n−1
// that are normal or already replaced. If there are none, it uses the normal days at n+1…n+4. If there are
// none either, it drops the day (§2.4). A sample of only disconnection days is not changed.
func (set Settings) replaceDisconnections(s sample) sample {
	if normal := s.count(isNormal); normal == 0 || normal == len(s) {
		return s
	}
	usableBefore := func(p point) bool {
		return isNormal(p) || p.has(disconnectionReplaced) && !set.DisconnectionsSkipReplaced
	}
	for n := range s {
		if isNormal(s[n]) {
			continue
		}
		near := s.appendValues(make([]energy, 0, 4), n-4, n-1, usableBefore)
		if len(near) == 0 {
			near = s.appendValues(near, n+1, n+4, isNormal)
		}
		if len(near) > 0 {
			s[n].value = mean(near)
			s[n].marks |= disconnectionReplaced
		} else {
			s[n].marks |= disconnectionDropped
		}
	}
	return s.remaining()
}
