package config

import (
	"strings"
	"testing"
	"time"

	"lineabase/internal/market"
)

func TestAHolidayCanBeRemoved(t *testing.T) {
	s, err := Parse([]byte("removed_holidays: [2026-07-13]"))
	if got := s.Calculator().Calendar.DayType(market.NewDate(2026, time.July, 13)); err != nil || got != market.Weekday {
		t.Errorf("got %v, %v; want a weekday", got, err)
	}
	// The holiday of 9 July moves to the Monday, so the 9th itself is a mistake.
	if _, err := Parse([]byte("removed_holidays: [2026-07-09]")); err == nil || !strings.Contains(err.Error(), "2026-07-09") {
		t.Errorf("got %v, want an error that names the date", err)
	}
}
