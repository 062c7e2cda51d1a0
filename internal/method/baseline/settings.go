package baseline

import (
	"fmt"
	"math"
	"strings"

	"lineabase/internal/window"
)

// Method is a way to compute a baseline.
type Method string

// The methods. Only the first two are regulatory.
const (
	XM2023   Method = "xm2023"   // a value for each day type, from 60 days
	CREG2010 Method = "creg2010" // a forecast for one week, from 105 days
	TenInTen Method = "10in10"   // the mean of the last 10 working days, or of the last 4 others
	Adaptive Method = "adaptive" // the product's own forecast, with an 80% interval
)

// Methods lists every method.
var Methods = []Method{XM2023, CREG2010, TenInTen, Adaptive}

// Regulatory reports whether Colombian regulation defines the method.
func (m Method) Regulatory() bool { return m == XM2023 || m == CREG2010 }

// ParseMethod reads a method's name, in any case.
func ParseMethod(s string) (Method, error) {
	for _, m := range Methods {
		if strings.EqualFold(strings.TrimSpace(s), string(m)) {
			return m, nil
		}
	}
	return "", unknownMethod(Method(s))
}

func unknownMethod(m Method) error {
	return fmt.Errorf("unknown method %.40q: want %s, %s, %s or %s", m, XM2023, CREG2010, TenInTen, Adaptive)
}

// Settings choose among the interpretations that the source texts allow.
type Settings struct {
	// Method is what the stream publishes, and the replayer's default. It must be regulatory.
	Method Method `yaml:"method"`

	// PublishAdaptive makes the stream also publish each site's Adaptive forecast, to a topic of its own.
	PublishAdaptive bool `yaml:"publish_adaptive"`

	// OutliersSkipDisconnections takes disconnection days out of the sample while outliers are replaced (XM's
	// §2.3a), so the mean uses the next normal days instead. If it is false they keep their positions
	// (§2.3b), and the mean has fewer values.
	OutliersSkipDisconnections bool `yaml:"outliers_skip_disconnections"`

	// DisconnectionsSkipReplaced keeps a disconnection day that has been replaced
	// out of the mean that replaces a later one (XM's §2.4).
	DisconnectionsSkipReplaced bool `yaml:"disconnections_skip_replaced"`

	// CREG2010HolidaysAsSundays fits holidays with Sundays, as parágrafo 2 groups
	// them, and not as the day of the week on which they fall.
	CREG2010HolidaysAsSundays bool `yaml:"creg2010_holidays_as_sundays"`

	// CREG2010MaxRRMSEPct is the largest error, in percent, that is reported as within the limit.
	CREG2010MaxRRMSEPct float64 `yaml:"creg2010_max_rrmse_pct"`

	// WildDayFactor is how many times its frontier's median a day must exceed to be wild. With 0, none is.
	WildDayFactor float64 `yaml:"wild_day_factor"`

	// EstimateMaxMissingPct is the share of its hours that a frontier may lack for an Estimate. With 0 there is none.
	EstimateMaxMissingPct float64 `yaml:"estimate_max_missing_pct"`
}

// DefaultSettings returns the settings that docs/methods.md describes.
func DefaultSettings() Settings {
	return Settings{Method: XM2023, CREG2010MaxRRMSEPct: 5, WildDayFactor: window.DefaultWildFactor, EstimateMaxMissingPct: 10}
}

// Validate returns an error that names the first key with a wrong value.
func (s Settings) Validate() error {
	if !s.Method.Regulatory() {
		return fmt.Errorf("baseline.method: want a regulatory method, %s or %s, got %.40q", XM2023, CREG2010, s.Method)
	}
	if pct := s.CREG2010MaxRRMSEPct; !(pct > 0 && pct <= 100) {
		return fmt.Errorf("baseline.creg2010_max_rrmse_pct: want a percentage above 0 and up to 100, got %v", pct)
	}
	if x := s.WildDayFactor; x != 0 && !(x >= 1 && x <= math.MaxFloat64) {
		return fmt.Errorf("baseline.wild_day_factor: want a number, 1 or more, or 0 to turn it off, got %v", x)
	}
	if pct := s.EstimateMaxMissingPct; !(pct >= 0 && pct <= 50) {
		return fmt.Errorf("baseline.estimate_max_missing_pct: want a percentage from 0 to 50, got %v", pct)
	}
	return nil
}
