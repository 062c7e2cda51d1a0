package event

import (
	"math/bits"
	"strconv"

	"lineabase/internal/market"
)

// The parsers of this file allocate nothing. Each reads the usual spellings of a value exactly as the general
// path does, and reports false for every other.

// maxExact is the largest integer up to which a float64 holds them all.
const maxExact = 1 << 53

// powersOfTen has those that a float64 holds exactly. An exact integer divided by one is the float nearest to that decimal.
var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

var daysBeforeMonth = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// twoDigits returns a number above 9,999 unless both are digits.
func twoDigits(tens, units byte) int {
	if tens -= '0'; tens > 9 || units-'0' > 9 {
		return 10_000
	}
	return int(tens)*10 + int(units-'0')
}

// parseDay reads YYYY-MM-DD, from 1970 to 2099, when every fourth year is a leap year.
func parseDay(b []byte) (market.Date, bool) {
	if len(b) != 10 || b[4] != '-' || b[7] != '-' {
		return 0, false
	}
	year, month, day := twoDigits(b[0], b[1])*100+twoDigits(b[2], b[3]), twoDigits(b[5], b[6]), twoDigits(b[8], b[9])
	if year < 1970 || year > 2099 || month < 1 || month > 12 {
		return 0, false
	}
	before, through := daysBeforeMonth[month-1], daysBeforeMonth[month]
	if year&3 == 0 && month >= 2 {
		if through++; month > 2 {
			before++
		}
	}
	return market.Date((year-1970)*365 + (year-1969)>>2 + before + day - 1), day >= 1 && before+day <= through
}

// parseInstant reads an RFC 3339 time. exact is false if it has a fraction of a millisecond, which is dropped.
func parseInstant(b []byte) (at market.Instant, exact, ok bool) {
	if len(b) < 20 || b[10] != 'T' || b[13] != ':' || b[16] != ':' {
		return 0, false, false
	}
	day, ok := parseDay(b[:10])
	hour, minute, second := twoDigits(b[11], b[12]), twoDigits(b[14], b[15]), twoDigits(b[17], b[18])
	if !ok || hour > 23 || minute > 59 || second > 59 {
		return 0, false, false
	}
	millis, zone := 0, b[19:]
	if exact = true; zone[0] == '.' {
		n := 1
		for weight := 100; n < len(zone) && zone[n]-'0' <= 9; n, weight = n+1, weight/10 {
			millis += weight * int(zone[n]-'0')
			exact = exact && (weight > 0 || zone[n] == '0')
		}
		zone, ok = zone[n:], n > 1
	}
	offset, isZone := parseOffset(zone)
	minute, ok = minute-offset, ok && isZone
	return market.Instant((((int64(day)*24+int64(hour))*60+int64(minute))*60+int64(second))*1000 + int64(millis)), exact, ok
}

// parseOffset reads Z or ±HH:MM, as minutes ahead of UTC.
func parseOffset(b []byte) (int, bool) {
	if len(b) != 6 || b[3] != ':' {
		return 0, string(b) == "Z"
	}
	hours, minutes := twoDigits(b[1], b[2]), twoDigits(b[4], b[5])
	ok := hours <= 23 && minutes <= 59
	if b[0] == '-' {
		return -hours*60 - minutes, ok
	}
	return hours*60 + minutes, ok && b[0] == '+'
}

func parseMeterQuickly(text []byte) (backup, ok bool) {
	switch string(text) {
	case "", "main", "Main", "MAIN", "principal", "Principal", "PRINCIPAL":
		return false, true
	case "backup", "Backup", "BACKUP", "respaldo", "Respaldo", "RESPALDO":
		return true, true
	}
	return false, false
}

// widen returns the float64 nearest to the shortest decimal of f.
func widen(f float32) float64 {
	// Below 16,384 floats are less than a thousandth apart, so at most one number of three decimals rounds to each.
	if f > 0 && f < 16384 {
		if x := float64(int32(float64(f)*1000+0.5)) / 1000; float32(x) == f {
			return x
		}
	}
	var text [24]byte
	x, _ := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], float64(f), 'e', -1, 32)), 64) // it reads all that AppendFloat writes
	return x
}

// parseDecimal reads the bytes of an Avro decimal that is not negative.
func parseDecimal(unscaled []byte, scale int) (float64, bool) {
	if len(unscaled) == 0 || unscaled[0] >= 0x80 {
		return 0, false
	}
	var high, low uint64
	for _, b := range unscaled {
		if high>>56 != 0 {
			return 0, false
		}
		high, low = high<<8|low>>56, low<<8|uint64(b)
	}
	for (high != 0 || low > maxExact) && scale >= 3 { // a column with many decimals holds mostly zeros
		quotient, rest := bits.Div64(high%1000, low, 1000)
		if rest != 0 {
			break
		}
		high, low, scale = high/1000, quotient, scale-3
	}
	if high == 0 && low <= maxExact && scale < len(powersOfTen) {
		return float64(low) / powersOfTen[scale], true
	}
	var text [32]byte
	x, err := strconv.ParseFloat(string(strconv.AppendInt(append(strconv.AppendUint(text[:0], low, 10), 'e'), int64(-scale), 10)), 64)
	return x, high == 0 && err == nil
}
