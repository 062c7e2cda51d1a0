package portfolio

import (
	"maps"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Clock is the portfolio's time, which comes from its events and never from the wall: the end of the newest
// hour that at least half of the live frontiers have reached. It counts hours from 1970-01-01 in
// Colombia. Zero means that there is no clock yet.
type Clock int32

// EndOf returns the clock at the end of a day.
func EndOf(d market.Date) Clock { return Clock(d+1) * 24 }

// Day returns the day of the last hour that the clock has passed.
func (c Clock) Day() market.Date { return market.Date(max(0, c-1) / 24) }

// Instant returns the clock as a moment in time.
func (c Clock) Instant() market.Instant { return market.Date(c / 24).At(int(c % 24)) }

// stoppedDays is how long a frontier that sends nothing goes on holding the clock back.
const stoppedDays = 30

// Reach is what one frontier contributes to the clock: the Clock that it has reached, times 64, plus the
// days from then to its retirement if that is near. Zero stands for a frontier that does not count.
type Reach int32

const reachBits = 6

// Clock returns the end of the newest hour that the frontier has reached.
func (r Reach) Clock() Clock { return Clock(r >> reachBits) }

func (r Reach) retiredOn(d market.Date) bool {
	days := market.Date(r % (1 << reachBits))
	return days > 0 && d >= r.Clock().Day()+days
}

// ReachOf returns how far a frontier has come. A day counts only if it follows another day with
// data, or is complete and within 30 days of one. So a single reading from the future counts for nothing.
// hours returns the window.Record.HoursReached of a day that is not complete.
func ReachOf(f *window.Frontier, hours func(market.Date) int) Reach {
	for day := f.Days.LastStarted(market.Always.To); day != 0; {
		before := f.Days.LastStarted(day - 1)
		_, complete := f.Days.At(day)
		if alive := LastAlive(f, day); alive < day {
			day = f.Days.LastStarted(alive)
			continue
		} else if before != day-1 && (!complete || before < day-stoppedDays) {
			day = before
			continue
		}
		clock := EndOf(day)
		if !complete {
			clock += Clock(hours(day) - 24)
		}
		reach := Reach(clock) << reachBits
		for _, d := range f.Descriptions {
			if days := d.From - clock.Day(); d.Retired && days > 0 && days <= stoppedDays+1 {
				return reach + Reach(days)
			}
		}
		return reach
	}
	return 0
}

// Census counts the frontiers by their Reach.
type Census map[Reach]int

// Clock returns the newest hour that at least half of the frontiers have reached, leaving out
// those that are retired then and those that had stopped 30 days before.
func (c Census) Clock() Clock {
	reaches := slices.Sorted(maps.Keys(c))
	slices.Reverse(reaches)
	for _, candidate := range reaches {
		clock, reached, behind := candidate.Clock(), 0, 0
		for _, r := range reaches {
			if r == 0 || r.Clock() <= clock-24*stoppedDays {
				break
			}
			if r.Clock() >= clock {
				reached += c[r]
			} else if !r.retiredOn(clock.Day()) {
				behind += c[r]
			}
		}
		if reached > 0 && reached >= behind {
			return clock
		}
	}
	return 0
}

func (p *Portfolio) behind(through market.Date, clock Clock) bool {
	return int(clock.Day()-through) > p.Settings.StaleAfterDays
}

// TurnsStale reports whether a published result becomes stale, or stops being so, when the clock moves.
func (p *Portfolio) TurnsStale(result Published, from, to Clock) bool {
	return result.Slot == Current && p.behind(result.Through, from) != p.behind(result.Through, to)
}

// stale reports whether the subject's Current result through a day has fallen behind the clock,
// and which frontiers it waits for. A result that was asked for at an earlier day is history, and never stale.
func (s *Subject) stale(through market.Date) (stale bool, waitingFor []string) {
	if !s.behind(through, s.Facts.Clock()) {
		return false, nil
	}
	if newest, ok := s.Newest(); !ok || newest != through {
		return false, nil
	}
	members := s.Members
	if s.Scope == OfSite {
		members = s.On(s.Today()).Frontiers
	}
	// Those that have stopped. If none has, their gaps take turns, and it waits for them all.
	stopped := slices.DeleteFunc(slices.Clone(members), func(f *window.Frontier) bool {
		newest, _ := f.Days.Newest()
		return newest > through
	})
	if len(stopped) > 0 {
		members = stopped
	}
	for _, f := range members {
		waitingFor = append(waitingFor, f.Code)
	}
	return true, waitingFor
}
