package window

import "lineabase/internal/market"

// The length of each window, in days.
const (
	SampleDays       = 60
	HolidaysDays     = 2 * SampleDays // 120
	FifteenWeeksDays = 15 * 7         // 105
	RecentDays       = 30
	HistoryDays      = 180
	QuartilesDays    = HistoryDays + RecentDays // 210
	CategoryDays     = 2 * RecentDays           // 60
)

// Sample returns the 60 days that end on through: the initial sample (muestra
// inicial) of XM's baseline procedure.
func Sample(through market.Date) market.Span { return market.Ending(through, SampleDays) }

// OlderHolidays returns the 60 days before Sample. When the sample has fewer
// than five holidays, XM's procedure looks for more in these days.
func OlderHolidays(through market.Date) market.Span { return Sample(through - SampleDays) }

// Holidays returns the 120 days that end on through: OlderHolidays, then Sample.
// XM's procedure reads no day outside them.
func Holidays(through market.Date) market.Span { return market.Ending(through, HolidaysDays) }

// FifteenWeeks returns the 105 days that end on the last Sunday on or before
// through. The baseline model of 2010 is fitted to them.
func FifteenWeeks(through market.Date) market.Span {
	return market.Ending(through-market.Date(through.Weekday()), FifteenWeeksDays)
}

// Quartiles returns the 210 days that end on through: History, then Recent. A
// frontier's quartile variation compares the medians of those two parts.
func Quartiles(through market.Date) market.Span { return market.Ending(through, QuartilesDays) }

// Recent returns the 30 days that end on through.
func Recent(through market.Date) market.Span { return market.Ending(through, RecentDays) }

// History returns the 180 days before Recent.
func History(through market.Date) market.Span { return market.Ending(through-RecentDays, HistoryDays) }

// Category returns the 60 days that end on through. A category's variation
// compares the last 30 of them with the first 30.
func Category(through market.Date) market.Span { return market.Ending(through, CategoryDays) }
