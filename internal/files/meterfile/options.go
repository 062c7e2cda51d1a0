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

// FrontierSource says what names the frontier of a table with no code column.
type FrontierSource string

// The sources of a code.
const (
	FromFile    FrontierSource = "file"
	FromSheet   FrontierSource = "sheet"
	FromColumns FrontierSource = "columns"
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
	Unit        string            // of energy, or of mean power; empty: kWh
	FileDate    market.Date       // of an AENC file whose name has none
	FileVersion market.Version    // of an AENC file whose name has none, and of pydataxm files
	Columns     map[string]string // the role of a column, by its header or as #N

	FrontierFrom FrontierSource
	Cumulative   *bool           // whether values are a register's running total; nil: they must not look like one
	Multiplier   tabular.Decimal // zero: none
	Zone         *time.Location  // of times that give none; nil: Colombia's
	Where        []string        // HEADER=VALUE
	Sheets       []string        // empty: all
	PreferNewer  bool
	zoneName     string

	// Compare asks for FileReport.Changes.
	Compare bool

	Now      time.Time // zero: the clock
	Progress func(doneBytes, totalBytes int64)
}

// AddFlags declares a flag for each option but Compare, Now and Progress.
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
	flags.Func("unit", "the `UNIT` of files that name none: Wh, kWh, MWh or GWh, or W, kW or MW for mean power (default kWh)", func(s string) error {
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
	flags.Func("column", "give a column its role, as `ROLE=HEADER`: kwh=Activa, frontier=Cliente, ignore=Total, or time=#2 by its number (repeatable)", o.setColumn)
	o.addShapeFlags(flags)
}

// addShapeFlags declares the flags that say what a table's rows and values are.
func (o *Options) addShapeFlags(flags *pflag.FlagSet) {
	flags.Func("frontier-from", "take the frontier's code from the name of each `file|sheet|columns`", func(s string) error {
		if o.FrontierFrom = FrontierSource(strings.ToLower(s)); !slices.Contains([]FrontierSource{FromFile, FromSheet, FromColumns}, o.FrontierFrom) {
			return errors.New("want file, sheet or columns")
		}
		return nil
	})
	flags.BoolFunc("cumulative", "the values are a register's running total; with =false, they are not, though they only climb", func(s string) error {
		cumulative, err := strconv.ParseBool(s)
		if o.Cumulative = &cumulative; err != nil {
			return errors.New("want true or false")
		}
		return nil
	})
	flags.Func("multiplier", "multiply every value by `X`, such as a meter's constant", func(s string) error {
		d, ok := tabular.ParsePlain(s)
		if o.Multiplier = d; !ok || d.Float() < 1e-9 || d.Float() > 1e9 {
			return errors.New("want a number above 0, with a decimal point and no thousands marks")
		}
		return nil
	})
	flags.Func("zone", "the time `ZONE` of times that give none, such as UTC or Europe/Madrid (default: Colombia's)", func(s string) (err error) {
		o.Zone, err = parseZone(s)
		o.zoneName = s
		return err
	})
	flags.Func("where", "read only the rows with `HEADER=VALUE`, in the files that have that column (repeatable)", func(s string) error {
		if header, _, ok := strings.Cut(s, "="); !ok || market.Fold(header) == "" {
			return errors.New("want HEADER=VALUE")
		}
		o.Where = append(o.Where, s)
		return nil
	})
	flags.Func("sheet", "read only the sheet with this `NAME` (repeatable)", func(s string) error {
		o.Sheets = append(o.Sheets, s)
		return nil
	})
	flags.Func("prefer", "with `newer`, the later-modified of two files that disagree throughout is right", func(s string) error {
		if o.PreferNewer = strings.EqualFold(s, "newer"); !o.PreferNewer {
			return errors.New("want newer")
		}
		return nil
	})
}

func (o *Options) cumulative() bool { return o.Cumulative != nil && *o.Cumulative }

// names reports whether --column gives the role to some column.
func (o *Options) names(r role) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(o.Columns)), func(name string) bool { return strings.EqualFold(name, r.String()) })
}

// positionOf reads #3 as the column with index 2.
func positionOf(header string) (column int, ok bool) {
	digits, ok := strings.CutPrefix(header, "#")
	return number(digits) - 1, ok && isDigits(digits)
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
	_, _, err := o.roles()
	return err
}

// roles returns Columns by folded header, and by index.
func (o *Options) roles() (byName map[string]role, byIndex map[int]role, err error) {
	byName, byIndex = map[string]role{}, map[int]role{}
	for _, header := range slices.Sorted(maps.Keys(o.Columns)) {
		r := slices.Index(roleNames, strings.ToLower(o.Columns[header]))
		switch column, byNumber := positionOf(header); {
		case r < 0:
			return nil, nil, fmt.Errorf("unknown role %q: want one of %s", o.Columns[header], strings.Join(roleNames, ", "))
		case !byNumber:
			byName[market.Fold(header)] = role(r)
		case column < 0 || column >= tabular.MaxColumns:
			return nil, nil, fmt.Errorf("columns are numbered from #1 to #%d", tabular.MaxColumns)
		default:
			byIndex[column] = role(r)
		}
	}
	return byName, byIndex, nil
}
