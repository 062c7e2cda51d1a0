package tabular

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/market"
)

const (
	secondsPerDay = 24 * 60 * 60
	day           = 24 * time.Hour
	serial1970    = 25569 // a spreadsheet's number for 1970-01-01
)

// Stamp is a date with or without a time of day, in Colombian time.
type Stamp struct {
	Date     market.Date
	Clock    time.Duration // since midnight; 24 hours where the file says 24:00
	HasClock bool
	Zoned    bool // the cell gave its zone, or is a Unix time
	// Day is the date to use when the cell stands for a whole day. It differs from Date when the cell has
	// midnight in another time zone, which is how many programs export a date.
	Day      market.Date
	WholeDay bool // no time of day, or one that only marks the day's start or end
}

// Instant returns the moment that s names.
func (s Stamp) Instant() market.Instant {
	return s.Date.At(0) + market.Instant(s.Clock.Milliseconds())
}

var (
	errNotDate = errors.New("not a date")
	errNoYear  = errors.New("no year")

	// Submatches: hour, minute, second, fraction, a or p, zone.
	clockPattern = `(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d{1,9})?)?(?: ?([ap])\.? ?m\.?)?(?: ?(z|cot|utc|gmt|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?))?$`
	clockAtEnd   = regexp.MustCompile(`(?:^|[t ,_])` + clockPattern)
	compactStamp = regexp.MustCompile(`^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?$`)
	spacedStamp  = regexp.MustCompile(`^(\d+[-/.]\d+[-/.]\d+) (\d\d)(\d\d)$`)
	hourLabel    = regexp.MustCompile(`^(?:h|he|hr|hora|hour) ?(\d\d?)$|^(\d\d?)(?:[.,]0| ?(?:h|hrs?))$`)
	bareHalf     = regexp.MustCompile(`(^| )(\d\d?) ?([ap]\.? ?m\.?)$`)
	noon         = regexp.MustCompile(`\b(12:\d\d(?::\d\d)?) ?(?:m\.?|md|m\. ?d\.|noon|del mediodía)$`)
	serialNumber = regexp.MustCompile(`^\d{5}(?:[.,]\d+)?$`)
	dateWord     = regexp.MustCompile(`\d+|[a-z]+`)
	dateText     = regexp.MustCompile(`^[\pL\d][\pL\pM\d ,./-]*$`)
)

// monthNames maps names and abbreviations to 1–12, and to 0 the words that a date may have beside them.
var monthNames = func() map[string]int {
	names := map[string]int{}
	for month, spellings := range []string{
		"de del of st nd rd th lunes martes miercoles jueves viernes sabado domingo lun mie jue vie sab dom " +
			"monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun",
		"enero ene january jan", "febrero feb february", "marzo mar march", "abril abr april apr", "mayo may",
		"junio jun june", "julio jul july", "agosto ago august aug", "septiembre setiembre sep sept set september",
		"octubre oct october", "noviembre nov november", "diciembre dic december dec",
	} {
		for name := range strings.FieldsSeq(spellings) {
			names[name] = month
		}
	}
	return names
}()

// tidy also rewrites "1 pm", and Colombia's "12:00 m." (meridiano, noon).
func tidy(s string) string {
	s = strings.Join(strings.Fields(strings.ToLower(s)), " ")
	if s != "" && !isDigit(s[len(s)-1]) && s[len(s)-1] != 'z' {
		s = noon.ReplaceAllString(bareHalf.ReplaceAllString(s, "$1$2:00 $3"), "$1 pm")
	}
	return s
}

// parseStamp reads a date and an optional time. order applies to dates of three numbers that end with the
// year. year, if it is not zero, completes dates that have no year.
func parseStamp(s string, order Order, year int) (Stamp, error) {
	if len(s) > 80 {
		return Stamp{}, errNotDate
	}
	s = tidy(s)
	if stamp, ok := parseCount(s); ok {
		return stamp, nil
	}
	if m := compactStamp.FindStringSubmatch(s); m != nil {
		s = m[1] + " " + m[2] + ":" + m[3] + ":" + cmp.Or(m[4], "00") + m[5]
	}
	m := clockAtEnd.FindStringSubmatch(s)
	if m == nil {
		if m := spacedStamp.FindStringSubmatch(s); m != nil {
			return parseStamp(m[1]+" "+m[2]+":"+m[3], order, year)
		}
		date, err := parseDate(s, order, year)
		return Stamp{Date: date, Day: date, WholeDay: true}, err
	}
	date, err := parseDate(strings.TrimSuffix(s, m[0]), order, year)
	if err != nil {
		return Stamp{}, err
	}
	clock, okClock := clockOf(m)
	shift, okZone := zoneShift(m[6])
	if !okClock || !okZone {
		return Stamp{}, errNotDate
	}
	stamp := stampAt(date, clock)
	if shift != 0 {
		days := (clock+shift+2*day)/day - 2
		stamp = stampAt(date+market.Date(days), clock+shift-days*day)
	}
	if stamp.Zoned = m[6] != ""; clock == 0 {
		stamp.Day, stamp.WholeDay = date, true
	}
	return stamp, nil
}

func stampAt(date market.Date, clock time.Duration) Stamp {
	return Stamp{Date: date, Clock: clock, HasClock: true, Day: date, WholeDay: clock == 0 || clock >= day-time.Minute}
}

// parseCount reads a spreadsheet's count of days, or Unix time in seconds or milliseconds.
func parseCount(s string) (Stamp, bool) {
	var millis int64
	switch {
	case serialNumber.MatchString(s):
		days, _ := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
		step := 1000.0
		if len(s) <= len("45292.04167") { // too few decimals to give the second
			step *= 60
		}
		millis = int64(math.Round((days-serial1970)*secondsPerDay*1000/step)*step) + int64(market.Date(0).At(0))
	case allDigits(s) && (len(s) == 10 || len(s) == 13) && s[0] == '1':
		millis, _ = strconv.ParseInt((s + "000")[:13], 10, 64)
	default:
		return Stamp{}, false
	}
	date := market.DateOf(time.UnixMilli(millis))
	stamp := stampAt(date, time.Duration(millis-int64(date.At(0)))*time.Millisecond)
	if stamp.Zoned = len(s) >= 10 && allDigits(s); stamp.Zoned && millis%(secondsPerDay*1000) == 0 {
		stamp.Day, stamp.WholeDay = date+1, true
	}
	return stamp, true
}

func parseDate(s string, order Order, year int) (market.Date, error) {
	if len(s) == 8 && allDigits(s) {
		s = s[:4] + "-" + s[4:6] + "-" + s[6:]
	}
	numbers, month, ok := dateParts(s)
	if !ok {
		return 0, errNotDate
	}
	if month != "" { // rewrite the date as numbers, day first
		order, numbers = DayFirst, append([]string{numbers[0], month}, numbers[1:]...)
	}
	switch {
	case len(numbers) == 3 && (len(numbers[0]) == 4 || order == YearFirst && len(numbers[2]) <= 2):
		order, numbers = DayFirst, []string{numbers[2], numbers[1], numbers[0]}
	case len(numbers) == 2 && (month != "" || strings.ContainsAny(s, "/-")): // 1.5 is a number
		numbers = append(numbers, strconv.Itoa(cmp.Or(year, 2000))) // a leap year, until the day is known to exist
		if _, ok := dateOf(numbers, order); ok && year == 0 {
			return 0, errNoYear
		}
	}
	if date, ok := dateOf(numbers, order); ok {
		return date, nil
	}
	return 0, errNotDate
}

// dateParts returns the numbers in s, and the number of the month if s names one.
func dateParts(s string) (numbers []string, month string, ok bool) {
	if !dateText.MatchString(s) {
		return nil, "", false
	}
	words := dateWord.FindAllString(market.Fold(s), -1)
	for _, word := range words {
		n, known := monthNames[word]
		switch {
		case isDigit(word[0]):
			numbers = append(numbers, word)
		case !known || n > 0 && month != "" && words[0] != "mar": // "mar" is martes as well as marzo
			return nil, "", false
		case n > 0:
			month = strconv.Itoa(n)
		}
	}
	return numbers, month, len(numbers) > 0
}

// dateOf takes day, month and year, the first two in the given order.
func dateOf(numbers []string, order Order) (market.Date, bool) {
	if len(numbers) != 3 || len(numbers[0]) > 2 || len(numbers[1]) > 2 || len(numbers[2]) != 2 && len(numbers[2]) != 4 {
		return 0, false
	}
	d, m, y := number(numbers[0]), number(numbers[1]), number(numbers[2])
	if order == MonthFirst {
		d, m = m, d
	}
	if len(numbers[2]) == 2 {
		y = 1984 + (y+16)%100
	}
	date := market.NewDate(y, time.Month(m), d)
	_, gotMonth, gotDay := date.UTC().Date()
	return date, int(gotMonth) == m && gotDay == d
}

// number reads digits that a pattern has matched. An empty string gives 0.
func number(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}

func clockOf(m []string) (time.Duration, bool) {
	hour, minute, second := number(m[1]), number(m[2]), number(m[3])
	if half := m[5]; half != "" {
		if hour > 12 {
			return 0, false
		}
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	clock := time.Duration(hour*3600+minute*60+second) * time.Second
	if m[4] != "" {
		clock += time.Duration(number((m[4] + "00")[1:4])) * time.Millisecond
	}
	return clock, minute < 60 && second < 60 && clock <= day
}

// zoneShift returns what to add to a time in the zone to get Colombian time.
func zoneShift(zone string) (time.Duration, bool) {
	if zone == "" || zone == "cot" {
		return 0, true
	}
	var offset time.Duration
	if at := strings.IndexAny(zone, "+-"); at >= 0 {
		digits := strings.Replace(zone[at+1:], ":", "", 1)
		hours, minutes := number(digits), 0
		if len(digits) > 2 {
			hours, minutes = hours/100, hours%100
		}
		if hours > 14 || minutes > 59 {
			return 0, false
		}
		if offset = time.Duration(hours*60+minutes) * time.Minute; zone[at] == '-' {
			offset = -offset
		}
	}
	return -5*time.Hour - offset, true
}

// ParseClock reads a Colombian time of day with no date: 13:15, 1:15 p. m.,
// 24:00, or a whole hour from 0 to 24.
func ParseClock(s string) (time.Duration, bool) {
	if s != "" && len(s) <= 2 && allDigits(s) {
		return time.Duration(number(s)) * time.Hour, number(s) <= 24
	}
	s = tidy(s)
	if m := hourLabel.FindStringSubmatch(s); m != nil {
		return ParseClock(m[1] + m[2])
	}
	m := clockAtEnd.FindStringSubmatch(s)
	if m == nil || m[0] != s || !isDigit(s[0]) {
		return 0, false
	}
	clock, okClock := clockOf(m)
	shift, okZone := zoneShift(m[6])
	return clock, okClock && okZone && shift == 0
}

// IsDate reports whether s is a date in some order, with or without its year or a time.
func IsDate(s string) bool {
	_, dayFirst := parseStamp(s, DayFirst, 2000)
	_, monthFirst := parseStamp(s, MonthFirst, 2000)
	return dayFirst == nil || monthFirst == nil
}

// ParseMonthName reads a month's name or its abbreviation, in Spanish or English.
func ParseMonthName(s string) (time.Month, bool) {
	n := monthNames[market.Fold(s)]
	return time.Month(n), n > 0
}
