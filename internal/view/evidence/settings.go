package evidence

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// setting is a key of the settings file, with its value as that file would have it.
type setting struct{ key, value, usual string }

// settingsOf lists a group's plain values, except those whose keys start with one of the prefixes.
func settingsOf(group, defaults any, except ...string) (list []setting) {
	values, usual := reflect.ValueOf(group), reflect.ValueOf(defaults)
	for i := range values.NumField() {
		key := values.Type().Field(i).Tag.Get("yaml")
		if !slices.ContainsFunc(except, func(prefix string) bool { return strings.HasPrefix(key, prefix) }) {
			list = append(list, setting{key, fmt.Sprint(values.Field(i)), fmt.Sprint(usual.Field(i))})
		}
	}
	return list
}

func (w writer) verdictSettings() section {
	s, usual := w.Settings.Deviation, config.Default().Deviation
	except := []string{"language", "calendar", "rolling_"}
	if w.rolling() {
		except = []string{"language", "calendar", "sigma", "regression_", "policy_"}
	}
	list := settingsOf(s, usual, except...)
	return w.settings(append(list, setting{"calendar", w.calendarOf(s), w.calendarOf(usual)}))
}

// calendarOf gives the calendar's months for the frontier's category.
func (w writer) calendarOf(s deviation.Settings) string {
	months := map[deviation.Direction][]int{}
	for _, row := range s.Calendar {
		if category, _ := market.ParseCategory(string(row.Category)); category == w.Verdict.Category {
			months[row.Direction] = append(months[row.Direction], row.Months...)
		}
	}
	of := func(d deviation.Direction) string {
		if len(months[d]) == 0 {
			return w.pick("en ningún mes", "in no month")
		}
		return w.sprintf("en los meses %v", "in months %v", slices.Compact(slices.Sorted(slices.Values(months[d]))))
	}
	return w.sprintf("para su categoría, aumentos %s y disminuciones %s", "for its category, increases %s and decreases %s", of(deviation.Increase), of(deviation.Decrease))
}

func (w writer) baselineSettings() section {
	except := []string{"method", "publish_", "creg2010_"}
	if w.older() {
		except = []string{"method", "publish_", "outliers_", "disconnections_"}
	}
	// Only the holidays that the result can have read, or forecasts.
	read := window.Holidays(w.Baseline.Through)
	read.To += week
	dates := func(all []market.Date) string {
		var texts []string
		for _, date := range all {
			if read.Has(date) {
				texts = append(texts, date.String())
			}
		}
		return "[" + w.list(texts, ", ", 100) + "]"
	}
	return w.settings(append(settingsOf(w.Settings.Baseline, config.Default().Baseline, except...),
		setting{"extra_holidays", dates(w.Settings.ExtraHolidays), "[]"}, setting{"removed_holidays", dates(w.Settings.RemovedHolidays), "[]"}))
}

// settings puts those that the user changed first.
func (w writer) settings(list []setting) section {
	var changed, usual []string
	for _, s := range append(list, setting{"stale_after_days", fmt.Sprint(w.Settings.StaleAfterDays), fmt.Sprint(config.Default().StaleAfterDays)}) {
		if s.value == s.usual {
			usual = append(usual, s.key+":\u00a0"+s.value)
		} else {
			changed = append(changed, s.key+":\u00a0"+s.value)
		}
	}
	s := section{ID: "settings", Title: w.pick("Parámetros", "Settings"), Small: true}
	if len(changed) > 0 {
		s.Lines = append(s.Lines, line{"changed", w.pick("Cambiados por el usuario:", "Changed by the user:"), strings.Join(changed, "; ") + "."})
	}
	if len(usual) > 0 {
		s.Lines = append(s.Lines, line{"defaults", w.pick("Con su valor predeterminado:", "At their defaults:"), strings.Join(usual, "; ") + "."})
	}
	return s
}
