package meterfile

import (
	"encoding/binary"
	"math/bits"

	"lineabase/internal/market"
)

// scanNumber reads up to 18 digits with an optional mark from the start of text,
// and returns their length, or 0 if there are none or more.
func scanNumber(text []byte, mark byte) (digits uint64, decimals, length int) {
	for ; length < len(text) && text[length]-'0' <= 9; length++ {
		digits = digits*10 + uint64(text[length]-'0')
	}
	count := length
	if length < len(text) && text[length] == mark {
		for length++; length < len(text) && text[length]-'0' <= 9; length++ {
			digits = digits*10 + uint64(text[length]-'0')
			decimals++
		}
	}
	if count += decimals; count == 0 || count > 18 {
		return 0, 0, 0
	}
	return digits, decimals, length
}

// whPerDigit is the worth of a kWh figure's last digit, by its number of decimals.
var whPerDigit = [4]uint64{1000, 100, 10, 1}

const (
	ones = 0x0101010101010101
	tops = 0x80 * ones
)

// figureShape is where a figure has its digits, its mark and the delimiter after it, as masks of a little-endian word.
type figureShape struct {
	template uint64 // the figure with every digit 0
	slack    uint64 // added to a word's difference from the template, it sets the top bit of each byte that does not fit
	used     uint64 // the top bit of each byte of the figure and its delimiter
	whole    uint64 // the bytes before the mark
	align    uint64 // a factor that moves the last digit to the last byte
	worth    uint64 // of the last digit, in Wh
	length   int
}

// figureShapes has the figures in kWh of at most seven bytes and three decimals. Those need no rounding and are within the limit.
type figureShapes struct {
	mark, delimiter byte
	byStops         [8][8]figureShape // by the places of the first two bytes that are not digits; a length of 0 is no figure
}

func newFigureShapes(mark, delimiter byte) *figureShapes {
	f := &figureShapes{mark: mark, delimiter: delimiter}
	shape := func(point, end, digits int) figureShape {
		s := figureShape{
			template: '0' * ones, slack: 0x76 * ones, used: tops >> (56 - 8*end), whole: 1<<(8*point) - 1,
			align: 1 << (64 - 8*digits), worth: whPerDigit[digits-point], length: end + 1,
		}
		if s.slack |= 0x7f<<(8*point) | 0x7f<<(8*end); point < end {
			s.template ^= uint64(mark^'0') << (8 * point)
		}
		s.template ^= uint64(delimiter^'0') << (8 * end)
		return s
	}
	for point := range 8 {
		if point > 0 {
			f.byStops[point][point] = shape(point, point, point)
		}
		for end := max(2, point+1); end < 8 && end-point <= len(whPerDigit) && mark != '0'; end++ {
			f.byStops[point][end] = shape(point, end, end-1)
		}
	}
	return f
}

// of returns the only shape that a word may have.
func (f *figureShapes) of(word uint64) *figureShape {
	digits := word ^ '0'*ones
	stops := (digits + 0x76*ones | digits) & tops
	point := bits.TrailingZeros64(stops|1<<63) >> 3 & 7
	end := point
	if byte(word>>(8*point)) != f.delimiter {
		end = bits.TrailingZeros64(stops&(stops-1)|1<<63) >> 3 & 7
	}
	return &f.byStops[point][end]
}

// scanKWh fills hours from the start of text for as long as the cells are such figures, each followed by the
// delimiter. It returns how many it read and their length. A cell is read as one word. Most have the shape
// of the one before, so the processor can start on a cell before it has found the end of the last.
func (f *figureShapes) scanKWh(text []byte, hours []market.Wh) (count, length int) {
	for last := len(text) - 8; count < len(hours) && length <= last; {
		s, before := f.of(binary.LittleEndian.Uint64(text[length:length+8])), count
		for ; count < len(hours) && length <= last && s.length > 0; count, length = count+1, length+s.length {
			word := binary.LittleEndian.Uint64(text[length:length+8]) ^ s.template // digits become 0–9, and the rest 0
			if (word+s.slack|word)&s.used != 0 {
				break
			}
			word = (word&s.whole | word>>8&^s.whole) * s.align
			word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
			word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
			hours[count] = market.Wh(word * (10000<<32 + 1) >> 32 * s.worth)
		}
		if count == before {
			break
		}
	}
	return count, length
}
