package tabular

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// numberFormat is what a workbook's style says of a number.
type numberFormat struct {
	date      bool
	unit      string // the text shown beside the number
	thousands int    // how many times the number is divided by 1,000 to be shown in that unit
}

var (
	// formatLiterals matches the parts of a number format that are not placeholders.
	formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)
	scalingCommas  = regexp.MustCompile(`[0#?](,+)[^0#?]*$`)
)

// formatOf reads a format by its number, or by its code if the workbook has one (ECMA-376, part 1, §18.8.30).
func formatOf(id int, codes map[int]string) numberFormat {
	code, custom := codes[id]
	if !custom {
		return numberFormat{date: 14 <= id && id <= 22 || 45 <= id && id <= 47}
	}
	if strings.ContainsAny(formatLiterals.ReplaceAllString(code, ""), "ymdhsYMDHS") {
		return numberFormat{date: true}
	}
	code, _, _ = strings.Cut(code, ";") // the part for positive numbers
	var f numberFormat
	for _, literal := range formatLiterals.FindAllString(code, -1) {
		if literal[0] == '"' || literal[0] == '\\' {
			f.unit += strings.Trim(literal, `"\`)
		}
	}
	f.unit = strings.TrimSpace(f.unit)
	if m := scalingCommas.FindStringSubmatch(formatLiterals.ReplaceAllString(code, "")); m != nil {
		f.thousands = len(m[1])
	}
	return f
}

// number writes a date or a time in ISO form, and any other value in the fewest
// digits that identify it: Excel stores what was typed as 1.0005 as 1.0004999999999999.
func (w *workbook) number(value float64, style int) Cell {
	var format numberFormat
	if style >= 0 && style < len(w.formats) {
		format = w.formats[style]
	}
	if !format.date || !(value >= 0 && value < 3e6) {
		return Cell{Text: strconv.FormatFloat(value, 'f', -1, 64), Number: true, Unit: format.unit, Thousands: uint8(min(format.thousands, 9))}
	}
	seconds := int64(math.Round(value * secondsPerDay))
	if seconds <= secondsPerDay {
		return Cell{Text: fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)}
	}
	if w.from1904 {
		seconds += 1462 * secondsPerDay
	}
	return Cell{Text: time.Unix(seconds-serial1970*secondsPerDay, 0).UTC().Format(time.DateTime), Date: true}
}

// SplitUnit moves a unit that is written after the number, as in "23,6 kWh", from Text to Unit.
func (c Cell) SplitUnit() Cell {
	if end := strings.LastIndexAny(c.Text, "0123456789") + 1; !c.Number && end > 0 && end < len(c.Text) {
		if unit := strings.TrimFunc(c.Text[end:], padding); unit != "" && unit[0] >= 'A' {
			c.Text, c.Unit, c.Thousands = c.Text[:end], unit, 0
		}
	}
	return c
}
