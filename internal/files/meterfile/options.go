package meterfile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// Stamps says which end of its interval a row's time marks.
type Stamps string

// The two conventions.
const (
	StampsStart Stamps = "start"
	StampsEnd   Stamps = "end"
)

// Options says what files leave open; what a file states or proves wins over
// them, so that one set serves a mixed folder. The zero value is usable.
type Options struct {
	Year         int            // of AENC files outside a YYYY-MM folder, and of dates with none
	Frontier     string         // of files with no code column
	IssuedAt     market.Instant // of rows with no issued_at; 0: the file's modification time
	SkipBad      bool
	RemoveLosses bool

	Decimal     tabular.Mark
	DateOrder   tabular.Order
	Stamps      Stamps
	Unit        string            // Wh, kWh, MWh or GWh; empty: kWh
	FileDate    market.Date       // of an AENC file whose name has none
	FileVersion market.Version    // of an AENC file whose name has none, and of pydataxm files
	Columns     map[string]string // the role of a column, by its header

	Now      time.Time // zero: the clock
	Progress func(doneBytes, totalBytes int64)
}

// AddFlags declares a flag for each option but Now and Progress.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.Func("year", "the `YEAR` of AENC files outside a YYYY-MM folder, and of dates that have none", func(s string) (err error) {
		if o.Year, err = strconv.Atoi(s); err != nil || o.Year < 1984 || o.Year > 9999 {
			return errors.New("want a year of four digits, from 1984 on")
		}
		return nil
	})
	flags.Func("frontier", "the `CODE` of the frontier, for files with no code column", func(s string) (err error) {
		o.Frontier, err = market.ParseCode(s)
		return err
	})
	flags.Func("issued-at", "the `TIME` at which files with no issued_at column were issued (default: their modification time)", o.setIssuedAt)
	flags.BoolVar(&o.SkipBad, "skip-bad", false, "go on past bad rows, and list them")
	flags.BoolVar(&o.RemoveLosses, "remove-losses", false, "divide AENC values by the loss factors in TFROC files")
	flags.Var(&o.Decimal, "decimal", "the decimal mark of files that do not prove one")
	flags.Var(&o.DateOrder, "date-order", "the order of day and month in files that do not prove one (default dmy)")
	flags.Func("stamps", "whether times mark an interval's `start|end`, in files that do not show it", func(s string) error {
		if o.Stamps = Stamps(strings.ToLower(s)); o.Stamps != StampsStart && o.Stamps != StampsEnd {
			return errors.New("want start or end")
		}
		return nil
	})
	flags.Func("unit", "the `UNIT` of files that name none: Wh, kWh, MWh or GWh (default kWh)", func(s string) error {
		o.Unit = s
		_, err := parseUnit(s)
		return err
	})
	flags.Func("file-date", "the `DATE` of an AENC file whose name has none", func(s string) error {
		return o.FileDate.UnmarshalText([]byte(s))
	})
	flags.Func("file-version", "the settlement `VERSION` of AENC and pydataxm files that name none", func(s string) error {
		return o.FileVersion.UnmarshalText([]byte(s))
	})
	flags.Func("column", "give a column its role, as `ROLE=HEADER`: kwh=Activa, frontier=Cliente, ignore=Total (repeatable)", o.setColumn)
}

func (o *Options) setIssuedAt(s string) error {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, strings.Replace(s, " ", "T", 1), market.Zone); err == nil && t.Unix() > 0 {
			o.IssuedAt = market.InstantOf(t)
			return nil
		}
	}
	return errors.New("want a date or a time after 1970, such as 2026-06-01 or 2026-06-01T08:00:00-05:00")
}

func (o *Options) setColumn(s string) error {
	name, header, _ := strings.Cut(s, "=")
	if market.Fold(header) == "" {
		return errors.New("want ROLE=HEADER")
	}
	if o.Columns == nil {
		o.Columns = map[string]string{}
	}
	o.Columns[header] = name
	_, err := o.roles()
	return err
}

// roles returns Columns by folded header.
func (o *Options) roles() (map[string]role, error) {
	roles := map[string]role{}
	for _, header := range slices.Sorted(maps.Keys(o.Columns)) {
		r := slices.Index(roleNames, strings.ToLower(o.Columns[header]))
		if r < 0 {
			return nil, fmt.Errorf("unknown role %q: want one of %s", o.Columns[header], strings.Join(roleNames, ", "))
		}
		roles[market.Fold(header)] = role(r)
	}
	return roles, nil
}
