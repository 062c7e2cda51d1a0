package market

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Version is a settlement version (versión de liquidación). A higher one outranks a lower.
type Version uint8

// The versions in rank order. TX4 and later follow TX3, up to LastVersion.
const (
	Meter Version = iota // telemetry, before any settlement
	TX1
	TX2
	TXR
	TXF
	TX3
	LastVersion Version = math.MaxUint8
)

// adjustmentShift is the distance from the n of TXn to its rank, from TX3 on.
const adjustmentShift = int(TX3) - 3

var versionNames = [...]string{"meter", "TX1", "TX2", "TXR", "TXF"}

// ParseVersion reads a version's name, in any case.
func ParseVersion(s string) (Version, error) {
	name := strings.TrimSpace(s)
	for v, known := range versionNames {
		if strings.EqualFold(name, known) {
			return Version(v), nil
		}
	}
	if len(name) > 2 && strings.EqualFold(name[:2], "TX") && name[2] != '0' {
		n, err := strconv.ParseUint(name[2:], 10, 8)
		if rank := int(n) + adjustmentShift; err == nil && n >= 3 && rank <= int(LastVersion) {
			return Version(rank), nil
		}
	}
	// The copy keeps s off the heap for callers that convert it from bytes.
	return 0, fmt.Errorf("unknown version %.40q: want meter, TX1, TX2, TXR, TXF, or TX3 to %s", strings.Clone(name), LastVersion)
}

// Settled reports whether XM accepts the version for a baseline: TX2 or higher.
func (v Version) Settled() bool { return v >= TX2 }

func (v Version) String() string {
	if v < TX3 {
		return versionNames[v]
	}
	return "TX" + strconv.Itoa(int(v)-adjustmentShift)
}

// MarshalText writes the version's name.
func (v Version) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads a version's name.
func (v *Version) UnmarshalText(text []byte) (err error) {
	*v, err = ParseVersion(string(text))
	return err
}
