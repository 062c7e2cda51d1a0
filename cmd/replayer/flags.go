package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"lineabase/internal/cli"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/replay"
)

// parsedFlag adds a flag whose value parse reads into *target. The word in
// backquotes in usage names the value.
func parsedFlag[T any](flags *pflag.FlagSet, target *T, parse func(string) (T, error), name, usage string) {
	flags.Func(name, usage, func(text string) (err error) {
		*target, err = parse(text)
		return err
	})
}

func parseRegulatoryMethod(text string) (baseline.Method, error) {
	method, err := baseline.ParseMethod(text)
	if err != nil || !method.Regulatory() {
		return "", fmt.Errorf("want a regulatory method, %s or %s", baseline.XM2023, baseline.CREG2010)
	}
	return method, nil
}

func filterFlags(flags *pflag.FlagSet, filter *replay.Filter) {
	parsedFlag(flags, &filter.MaxVersion, parseVersion, "max-version", "leave out settlements above this `VERSION`: meter, TX1, TX2, TXR, TXF, TX3...")
	parsedFlag(flags, &filter.KnownAt, parseMoment, "known-at", "leave out facts issued after this `TIME`, Colombian unless it has an offset; a date alone means its end")
}

func parseVersion(text string) (*market.Version, error) {
	version, err := market.ParseVersion(text)
	return &version, err
}

func inCalendar(date market.Date, text string) error {
	if date < market.FirstDate {
		return fmt.Errorf("%s is before %s, where the calendar starts", text, market.FirstDate)
	}
	return nil
}

func parseDate(text string) (market.Date, error) {
	date, err := market.ParseDate(text)
	if err != nil {
		return 0, err
	}
	return date, inCalendar(date, text)
}

func parseMonth(text string) (market.Month, error) {
	month, err := market.ParseMonth(text)
	if err != nil {
		return 0, err
	}
	return month, inCalendar(month.First(), text)
}

func parseMoment(text string) (market.Instant, error) {
	if date, err := market.ParseDate(text); err == nil {
		return (date + 1).At(0) - 1, inCalendar(date, text)
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if t, err := time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), market.Zone); err == nil {
			return market.InstantOf(t), inCalendar(market.DateOf(t), text)
		}
	}
	return 0, fmt.Errorf("%.40q is not a time such as 2025-08-10, 2025-08-10T14:30 or 2025-08-10T19:30:00Z", text)
}

func checkRange(since, through market.Date) error {
	if through != 0 && since > through {
		return cli.Usagef("--since %s is after --through %s", since, through)
	}
	return nil
}
