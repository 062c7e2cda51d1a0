package query

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// MaxHoursDays is the most days whose hours one question can ask for.
const MaxHoursDays = 400

// HoursQuestion names a site or a frontier, and some days.
type HoursQuestion struct {
	Scope portfolio.Scope
	Code  string
	From  market.Date `json:",omitzero"` // zero: six days before To
	To    market.Date `json:",omitzero"` // zero: six days after From, or with no From, the newest day that has data
}

// Hours is the measured hours of the days that have any.
type Hours struct {
	Code string       `json:"code"`
	From market.Date  `json:"from,omitzero"`
	To   market.Date  `json:"to,omitzero"`
	Days []HoursOfDay `json:"days"`
}

// HoursOfDay is one day. For a site, an hour has a value only if all its members of that day have one.
type HoursOfDay struct {
	Date          market.Date    `json:"date"`
	DayType       market.DayType `json:"day_type"`
	Version       market.Version `json:"version"` // of a site, the lowest among its members
	Complete      bool           `json:"complete"`
	Disconnection bool           `json:"disconnection"`
	KWh           []*float64     `json:"kwh"`                  // 24 values; nil for a missing hour
	BackupKWh     []*float64     `json:"backup_kwh,omitempty"` // of a frontier whose backup meter has readings
}

// Hours returns the measured hours of a site or a frontier.
func (s *Service) Hours(ctx context.Context, q HoursQuestion) (Hours, error) {
	if q.From != 0 && q.To != 0 && (q.To < q.From || q.To-q.From >= MaxHoursDays) {
		return Hours{}, Fail(ErrInvalid, "from and to: want from 1 to %d days, with from first", MaxHoursDays)
	}
	return askHours.ofHome(ctx, s, q.Code, q)
}

// summed is one day of some frontiers.
type summed struct {
	hours     market.Hours
	present   uint32
	version   market.Version
	frontiers int
	backup    []*float64
}

var askHours = question[HoursQuestion, Hours]{"hours", func(_ context.Context, v View, q HoursQuestion) (Hours, error) {
	s, _, err := v.Subject(q.Scope, q.Code)
	if errors.Is(err, ErrNotFound) {
		err = Fail(ErrNotFound, "there is no %s %s", q.Scope, q.Code)
	}
	if err != nil {
		return Hours{}, err
	}
	answer, span := Hours{Code: q.Code, Days: []HoursOfDay{}}, q.span(s)
	if answer.From, answer.To = span.From, span.To; span.Empty() {
		return answer, nil
	}
	days := make([]summed, span.Len())
	for _, f := range s.Members {
		err := v.Records(f.Code, span, func(date market.Date, r *window.Record) {
			if q.Scope == portfolio.OfFrontier || f.SiteOn(date) == q.Code {
				days[date-span.From].add(r)
			}
		})
		if err != nil {
			return answer, err
		}
	}
	for i, day := range days {
		date := span.From + market.Date(i)
		site := s.On(date)
		if q.Scope == portfolio.OfFrontier {
			site.Frontiers = s.Members
		} else if day.backup = nil; day.frontiers < len(site.Frontiers) {
			continue
		}
		if day.present != 0 || day.backup != nil {
			hours := given(&day.hours, day.present)
			cut := len(site.DisconnectionDays(market.Ending(date, 1))) > 0
			answer.Days = append(answer.Days, HoursOfDay{date, s.Calculator.Calendar.DayType(date), day.version, !slices.Contains(hours, nil), cut, hours, day.backup})
		}
	}
	return answer, nil
}}

func (q HoursQuestion) span(s *portfolio.Subject) market.Span {
	const week = 7
	if q.From != 0 {
		return market.Span{From: q.From, To: cmp.Or(q.To, q.From+week-1)}
	}
	last := q.To
	for _, f := range s.Members {
		if q.To == 0 {
			last = max(last, f.Days.Extent().To)
		}
	}
	if last == 0 {
		return market.Span{}
	}
	return market.Ending(last, week)
}

func (d *summed) add(r *window.Record) {
	total, _ := r.Day()
	if d.frontiers++; d.frontiers == 1 {
		d.present, d.version = r.Present(), total.Version
	}
	d.present, d.version = d.present&r.Present(), min(d.version, total.Version)
	for hour, wh := range &r.Hours {
		d.hours[hour] += wh
	}
	if backup, present := r.Telemetry(true); present != 0 {
		d.backup = given(&backup, present)
	}
}

func given(hours *market.Hours, present uint32) []*float64 {
	values := make([]*float64, len(hours))
	for hour, wh := range hours {
		if present&(1<<hour) != 0 {
			values[hour] = new(wh.KWh())
		}
	}
	return values
}
