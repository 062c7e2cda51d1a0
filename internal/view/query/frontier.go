package query

import (
	"context"
	"errors"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/method/stats"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

const listedMonths = 25

// FrontierQuestion names a frontier, and the month whose evidence is wanted.
type FrontierQuestion struct {
	Frontier string
	Month    market.Month `json:",omitzero"` // zero: the evidence of the rolling verdict
}

// Frontier is a frontier's verdicts, and the days behind one of them.
type Frontier struct {
	Frontier string          `json:"frontier"`
	Site     string          `json:"site"`
	Category market.Category `json:"category"`
	Seasonal bool            `json:"seasonal"`
	Name     string          `json:"name,omitempty"`
	// CategoryName is the category as it was typed, if that is not how Category spells it.
	CategoryName string `json:"category_name,omitempty"`
	// RetiredFrom is the first day after its life, if it is retired today.
	RetiredFrom  market.Date   `json:"retired_from,omitzero"`
	Descriptions []Description `json:"descriptions"` // oldest first
	// Verdicts has the rolling verdict, then the monthly ones from the newest: the
	// last 25, any older that stands as an alert, and the one asked for.
	Verdicts []deviation.Verdict `json:"verdicts"`
	Through  market.Date         `json:"through,omitzero"`
	Days     []Day               `json:"days"`    // the complete ones of the 210 that end on Through
	History  *Box                `json:"history"` // the first 180; nil if none is complete
	Recent   *Box                `json:"recent"`  // the last 30
	Notes    []deviation.Note    `json:"notes"`
	// Anomalies is all of them, oldest first. Failures is nil if anomalies are turned off.
	Anomalies []anomaly.Anomaly `json:"anomalies"`
	Failures  *anomaly.Failures `json:"failures"`
	Usual     []Usual           `json:"usual"` // one for each anomaly
}

// Description is what holds for a frontier from a day until the next description.
type Description struct {
	From       market.Date     `json:"from,omitzero"` // zero: from the beginning
	Retired    bool            `json:"retired"`
	Site       string          `json:"site,omitempty"` // empty if it is retired
	Name       string          `json:"name,omitempty"`
	Category   market.Category `json:"category,omitempty"`
	Seasonal   bool            `json:"seasonal"`
	BillingDay int             `json:"billing_day,omitempty"`
	MeterClass float64         `json:"meter_class,omitempty"`

	CategoryName string `json:"category_name,omitempty"`
}

// Usual is the curve that an anomaly's expected energy comes from, on the days around its start.
type Usual struct {
	Anomaly string        `json:"anomaly"` // its id
	From    market.Date   `json:"from"`
	To      market.Date   `json:"to"`
	KWh     [][24]float64 `json:"kwh"` // a row for each day
}

// Day is a complete day.
type Day struct {
	Date    market.Date    `json:"date"`
	DayType market.DayType `json:"day_type"`
	KWh     float64        `json:"kwh"`
	Version market.Version `json:"version"`
	// Earlier has the lower settlement versions that stated another energy.
	Earlier []Statement `json:"earlier,omitempty"`
}

// Statement is a day's energy in one settlement version.
type Statement struct {
	Version market.Version `json:"version"`
	KWh     float64        `json:"kwh"`
}

// Box is a box plot of a stretch's complete days.
type Box struct {
	From      market.Date `json:"from"`
	To        market.Date `json:"to"`
	Days      int         `json:"days"`
	MinKWh    float64     `json:"min_kwh"`
	Q1KWh     float64     `json:"q1_kwh"`
	MedianKWh float64     `json:"median_kwh"`
	Q3KWh     float64     `json:"q3_kwh"`
	MaxKWh    float64     `json:"max_kwh"`
}

// Frontier returns a frontier's verdicts and days, all from one snapshot.
func (s *Service) Frontier(ctx context.Context, q FrontierQuestion) (Frontier, error) {
	return askFrontier.ofHome(ctx, s, q.Frontier, q)
}

var askFrontier = question[FrontierQuestion, Frontier]{"frontier", func(_ context.Context, v View, q FrontierQuestion) (Frontier, error) {
	s, ledger, err := v.Subject(portfolio.OfFrontier, q.Frontier)
	if errors.Is(err, ErrNotFound) {
		err = Fail(ErrNotFound, "there is no frontier %s", q.Frontier)
	}
	if err != nil {
		return Frontier{}, err
	}
	f, today := s.Frontier, portfolio.LastAlive(s.Frontier, s.Today())
	answer := Frontier{
		Frontier: f.Code, Site: f.SiteOn(today), Category: f.CategoryOn(today), Seasonal: f.DescriptionOn(today).Seasonal,
		Name: f.DescriptionOn(today).Name, CategoryName: f.DescriptionOn(today).CategoryName,
		Descriptions: descriptions(f), Days: []Day{}, Notes: []deviation.Note{},
	}
	if today < s.Today() {
		answer.RetiredFrom = today + 1
	}
	for _, n := range f.Notes {
		if !n.Cancelled {
			answer.Notes = append(answer.Notes, deviation.Note{Date: n.Date, Kind: n.About, Text: n.Text})
		}
	}
	if answer.Verdicts, err = stamped(portfolio.Verdicts, s, ledger, 0, listedVerdicts(s, ledger, q.Month)...); err != nil {
		return answer, err
	}
	if err := answer.addAnomalies(s, ledger); err != nil {
		return answer, err
	}
	if answer.Usual, err = usualCurves(s, answer.Anomalies); err != nil {
		return answer, err
	}
	through, ok := f.Days.Newest()
	if !ok {
		return answer, nil
	}
	if q.Month != 0 {
		through = deviation.PeriodOf(f, q.Month).To
	}
	answer.Through = through
	answer.History, answer.Recent = box(f, window.History(through)), box(f, window.Recent(through))
	err = v.Records(f.Code, window.Quartiles(through), func(date market.Date, r *window.Record) {
		total, complete := r.Day()
		if !complete {
			return
		}
		day := Day{Date: date, DayType: s.Calculator.Calendar.DayType(date), KWh: total.Wh.KWh(), Version: total.Version}
		for _, s := range r.Statements {
			if !s.Cancelled && s.Hours.Total() != total.Wh {
				day.Earlier = append(day.Earlier, Statement{s.Version, s.Hours.Total().KWh()})
			}
		}
		answer.Days = append(answer.Days, day)
	})
	return answer, err
}}

// CategoryNameOn returns how the frontier's category of a day was typed, if that is not how results spell it.
func (f *Frontier) CategoryNameOn(day market.Date) (name string) {
	for _, d := range f.Descriptions {
		if d.From <= day {
			name = d.CategoryName
		}
	}
	return name
}

// descriptions starts with a blank one if the first is dated, since until then the frontier is a site of its own.
func descriptions(f *window.Frontier) []Description {
	list := []Description{}
	if len(f.Descriptions) > 0 && f.Descriptions[0].From != 0 {
		list = append(list, Description{Site: f.Code})
	}
	for i := range f.Descriptions {
		d := &f.Descriptions[i]
		list = append(list, Description{d.From, d.Retired, f.SiteOn(d.From), d.Name, d.Category, d.Seasonal, d.BillingDay, d.MeterClass, d.CategoryName})
	}
	return list
}

func usualCurves(s *portfolio.Subject, anomalies []anomaly.Anomaly) ([]Usual, error) {
	const daysBefore, daysAfter = 2, 7 // its first day
	list := make([]Usual, len(anomalies))
	for i := range anomalies {
		days := anomalies[i].Days()
		shown := market.Span{From: days.From - daysBefore, To: min(days.To+1, days.From+daysAfter)}
		curves, err := s.Detector.Usual(s.Meter(), shown, days.From)
		if err != nil {
			return nil, err
		}
		list[i] = Usual{anomalies[i].ID, shown.From, shown.To, make([][24]float64, len(curves))}
		for day := range curves {
			for hour, wh := range &curves[day] {
				list[i].KWh[day][hour] = wh.KWh()
			}
		}
	}
	return list, nil
}

// listedVerdicts returns the slots of Frontier.Verdicts.
func listedVerdicts(s *portfolio.Subject, ledger portfolio.Ledger, wanted market.Month) []portfolio.Slot {
	isCurrent := func(slot portfolio.Slot) bool { return slot == portfolio.Current }
	months := slices.DeleteFunc(portfolio.Verdicts.Slots(s), isCurrent)
	months = append(months[max(0, len(months)-listedMonths):], portfolio.Slot(wanted))
	for _, p := range ledger.Of(portfolio.Verdicts) {
		months = append(months, p.Slot)
	}
	slices.Sort(months)
	months = append(slices.DeleteFunc(slices.Compact(months), isCurrent), portfolio.Current)
	slices.Reverse(months)
	return months
}

// box uses quartiles of grouped data, so that its median is the verdict's own.
func box(f *window.Frontier, span market.Span) *Box {
	values := f.Days.AppendTotals(nil, span)
	if len(values) == 0 {
		return nil
	}
	low, high := stats.Range(values)
	table := stats.Table{Low: low, High: high, Counts: make([]int, stats.Classes(len(values)))}
	stats.Add(&table, values)
	kwh := func(wh float64) float64 { return market.Round(wh / 1000) }
	n := float64(len(values))
	return &Box{
		span.From, span.To, len(values),
		kwh(float64(low)), kwh(atRank(table, n/4)), kwh(table.Median()), kwh(atRank(table, 3*n/4)), kwh(float64(high)),
	}
}

// atRank returns L + (rank − F)/f·A for the first class whose cumulative count
// reaches rank, in the terms of stats.Table.Median.
func atRank(t stats.Table, rank float64) float64 {
	width := float64(t.High-t.Low) / float64(len(t.Counts))
	for class, count := range t.Counts {
		if count > 0 && rank <= float64(count) {
			return float64(t.Low) + (float64(class)+rank/float64(count))*width
		}
		rank -= float64(count)
	}
	return float64(t.High)
}
