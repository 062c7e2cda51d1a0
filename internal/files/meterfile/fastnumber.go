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

// scanKWh fills hours from the start of text for as long as the cells are figures
// in kWh of at most seven bytes and three decimals, each followed by the delimiter.
// Those need no rounding and are within the limit. It returns how many it read and
// their length. A cell is read as one word, with no branch on its length.
func scanKWh(text []byte, hours []market.Wh, mark, delimiter byte) (count, length int) {
	const ones = 0x0101010101010101
	mark, delimiter = mark^'0', delimiter^'0'
	for ; count < len(hours) && length+8 <= len(text); count++ {
		word := binary.LittleEndian.Uint64(text[length:length+8]) ^ '0'*ones // digits become 0–9
		stops := (word + 0x76*ones | word) & (0x80 * ones)                   // the top bit of every other byte
		end := uint(bits.TrailingZeros64(stops|1<<63)) & 56                  // in bits, as is point
		width, decimals := end, uint(0)
		if point := end; byte(word>>point) == mark && stops != 0 {
			end = uint(bits.TrailingZeros64(stops&(stops-1)|1<<63)) & 56
			width, decimals = end-8, (end-8-point)>>3
		}
		if byte(word>>end) != delimiter || width-8 > 48 || decimals > 3 {
			break
		}
		whole := (stops - 1) &^ stops >> 7 // the bytes before the first stop
		word = (word&whole | word>>8&^whole) << (-width & 63)
		word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
		word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
		hours[count] = market.Wh(word * (10000<<32 + 1) >> 32 * whPerDigit[decimals])
		length += int(end>>3) + 1
	}
	return count, length
}
