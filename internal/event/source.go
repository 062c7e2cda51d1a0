package event

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/market"
)

// Source says how the records of an existing topic become our events. The zero value changes nothing.
type Source struct {
	Topic string `yaml:"topic"`
	Kind  Kind   `yaml:"-"`
	// Fields gives the record's name for each of our fields. An empty name means that the record does not have it.
	Fields map[string]string `yaml:"fields"`
	// Constants gives fields the same value in every event.
	Constants map[string]any `yaml:"constants"`
	Unit      string         `yaml:"unit"`      // of energy
	TimeUnit  string         `yaml:"time_unit"` // of a time that is a bare number
	Clock     string         `yaml:"clock"`     // what a time with no zone shows
	// AppendOnly is for a table that keeps each statement as a new row. Its rows are ranked by their own issued_at.
	AppendOnly bool `yaml:"append_only"`
}

const colombianClock, utcClock = "colombia", "utc"

var (
	unitExponents = map[string]int{"": 0, "Wh": -3, "kWh": 0, "MWh": 3}
	timeUnits     = map[string]time.Duration{"s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond}
	legalTopic    = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)
)

// Prepare checks a source that was read from a file, and sets its Kind.
func (s *Source) Prepare(kindName string) error {
	kind := slices.IndexFunc(Kinds[:], func(k Kind) bool { return k.String() == kindName })
	_, knownUnit := unitExponents[s.Unit]
	switch {
	case !legalTopic.MatchString(s.Topic):
		return fmt.Errorf("topic: %q is not the name of a Kafka topic", s.Topic)
	case kind < 0:
		return fmt.Errorf("kind: want one of %v, got %q", Kinds, kindName)
	case !knownUnit:
		return fmt.Errorf("unit: want Wh, kWh or MWh, got %q", s.Unit)
	case s.Unit == "" && s.Fields["kwh"]+s.Fields["committed_kwh"] != "":
		return errors.New("unit: say whether the energy is in Wh, kWh or MWh")
	case s.TimeUnit != "" && timeUnits[s.TimeUnit] == 0:
		return fmt.Errorf("time_unit: want s, ms, us or ns, got %q", s.TimeUnit)
	case s.Clock != colombianClock && s.Clock != utcClock && s.Clock+s.TimeUnit != "":
		return fmt.Errorf("clock: want utc (as in Unix time) or colombia (a local time written as if it were UTC), got %q", s.Clock)
	}
	s.Kind = Kind(kind)
	var names []string
	for _, f := range declared[kind].fields {
		names = append(names, f.Name)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(s.Fields)), slices.Sorted(maps.Keys(s.Constants))) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("%s have no field %q: the key is one of %s", s.Kind, name, strings.Join(names, ", "))
		} else if s.Fields[name] != "" && s.Constants[name] != nil {
			return fmt.Errorf("%s is both in fields and in constants", name)
		}
	}
	constants, err := json.Marshal(s.Constants) // to the types that a record has
	if err == nil {
		s.Constants, err = jsonFields(constants)
	}
	return err
}

// nameOf returns the record's name for one of our fields.
func (s *Source) nameOf(field string) string {
	if name, mapped := s.Fields[field]; mapped {
		return name
	}
	return field
}

// find returns a row's value for one of our fields. In a mapped name, dots go into nested objects.
func (s *Source) find(row map[string]any, field string) (value any, found bool) {
	if value, found = s.Constants[field]; found {
		return value, true
	}
	name := s.nameOf(field)
	for name != "" {
		if value, found = row[name]; found {
			return value, true
		}
		var outer string
		outer, name, _ = strings.Cut(name, ".")
		if value, found = row[outer]; found && value == nil {
			return nil, true
		}
		row, _ = object(value)
	}
	return nil, false
}

// translate returns a row with our names, units and types.
func (s *Source) translate(kind Kind, row map[string]any, m *message) (map[string]any, error) {
	values := row
	if m.isChange() || len(s.Fields)+len(s.Constants) > 0 { // the row will be read again, or its names may be ours with another meaning
		values = make(map[string]any, len(kind.Fields()))
	}
	for _, f := range kind.Fields() {
		v, found := s.find(row, f.Name)
		if !found && m.hasAllColumns && s.Fields[f.Name] != "" { // or a misspelt optional field would go unnoticed
			return nil, invalid(MissingField, f.Name, "the record has no field %q", s.Fields[f.Name])
		}
		switch v = s.fromConnect(v, m); {
		case v == nil:
			continue
		case f.Name == "hour_start" || f.Name == "issued_at":
			v = s.time(v, m)
		case f.Form == Day:
			v = day(v, m)
		case f.Form == Energy || f.Name == "kwh":
			v = s.energy(v, m)
		case (f.Name == "frontier" || f.Name == "site") && (m.isChange() || s.Topic != ""):
			if n, ok := integer(v); ok {
				v = strconv.FormatInt(n, 10)
			}
		}
		values[f.Name] = v
	}
	return values, nil
}

// wallClock is what a clock showed, with no zone, held as if it were UTC.
type wallClock struct{ time.Time }

func (s *Source) time(v any, m *message) any {
	if n, isBare := integer(v); isBare && s.TimeUnit != "" {
		v = wallClock{sinceEpoch(n, timeUnits[s.TimeUnit])}
	} else if isBare && m.isChange() {
		return json.Number(strconv.FormatInt(n, 10)) // refused: without its name, a long of Debezium's can be in any unit and zone
	} else if text, ok := v.(string); ok && s.Clock != "" {
		if t, err := time.Parse("2006-01-02T15:04:05", strings.Replace(text, " ", "T", 1)); err == nil {
			v = wallClock{t}
		}
	}
	wall, ok := v.(wallClock)
	switch {
	case !ok:
		return v
	case s.Clock == utcClock:
		return wall.Time
	}
	return wall.Add(time.Duration(market.Date(0).At(0)) * time.Millisecond)
}

func day(v any, m *message) any {
	if wall, ok := v.(wallClock); ok && wall.Year() <= 9999 && wall.Equal(wall.Truncate(24*time.Hour)) {
		return market.NewDate(wall.Date())
	} else if days, ok := integer(v); ok && m.isChange() && days == int64(int32(days)) {
		return market.Date(days) // Debezium writes a date in no other unit
	}
	return v
}

var decimalText = regexp.MustCompile(`^-?[0-9]+(\.[0-9]+)?$`)

// energy returns kWh.
func (s *Source) energy(v any, m *message) any {
	if list, ok := v.([]any); ok {
		hours := make([]any, len(list))
		for h := range list {
			hours[h] = s.energy(s.fromConnect(list[h], m), m)
		}
		return hours
	}
	// With no schema, "1234" may as well be a decimal's bytes in base64.
	if text, ok := v.(string); ok && (m.isChange() || m.debezium || s.Topic != "") && decimalText.MatchString(text) &&
		(m.typed || len(text)%4 != 0 || strings.Contains(text, ".")) {
		v = json.Number(text)
	}
	if x, ok := number(v); ok && unitExponents[s.Unit] != 0 {
		// Moving the point in the text is exact, where a product could fall on the wrong side of half a Wh.
		return json.Number(strconv.FormatFloat(x, 'f', -1, 64) + "e" + strconv.Itoa(unitExponents[s.Unit]))
	}
	return v
}
