package baseline

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

const (
	week           = 7
	zeroNeighbours = 5
	sunday         = week - 1 // the annex numbers the days 1 to 7 from Monday; here they are 0 to 6
)

var weekdayNames = [week]string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}

// decomposition is the annex's model of consumption: Cₜ ≈ (a + b·t)·E. Day t,
// counted from 1, is days[t−1], and its index is indices[weekday[t−1]].
type decomposition struct {
	days    [window.FifteenWeeksDays]point
	weekday [window.FifteenWeeksDays]uint8
	indices [week]float64
	a, b    float64
}

// creg2010 completes r by the annex "Modelo de estimación la Línea Base de Consumo".
func (c Calculator) creg2010(r *Result, s Site, log *audit) {
	var m decomposition
	span := window.FifteenWeeks(r.Through)
	c.numberDays(&m, span.From)
	switch {
	case !s.read(m.days[:], span.From):
		r.Status, r.Reason, r.Missing = InsufficientData, IncompleteDays, s.gaps(span)
	case !m.replaceZeros() || !m.estimateIndices():
		r.Status, r.Reason = InsufficientData, EmptyWeekday
	default:
		m.estimateTrend()
		r.Forecast = m.forecast(c.Calendar)
		r.Fit = m.report(c.Settings.CREG2010MaxRRMSEPct)
		r.Basis = sample(m.days[:]).basis()
		r.Suspect = c.wildDays(s, span, span)
	}
	if log != nil {
		for i, p := range &m.days {
			log.add(p, weekdayNames[m.weekday[i]])
		}
	}
}

// numberDays gives each day its subindex (subíndice), starting on a Monday.
func (c Calculator) numberDays(m *decomposition, monday market.Date) {
	for i := range m.weekday {
		m.weekday[i] = uint8(i % week)
		if c.Settings.CREG2010HolidaysAsSundays && c.Calendar.IsHoliday(monday+market.Date(i)) {
			m.weekday[i] = sunday
		}
	}
}

// replaceZeros replaces each zero, oldest first, with the mean of up to five previous days that have its
// subindex. If there are none, it uses up to five later ones that are not zero (etapa 1). It reports false if
// some zero cannot be replaced.
func (m *decomposition) replaceZeros() bool {
	for i := range m.days {
		if !isZero(m.days[i]) {
			continue
		}
		near := m.appendAlike(make([]energy, 0, zeroNeighbours), i, -1)
		if len(near) == 0 {
			near = m.appendAlike(near, i, +1)
		}
		if len(near) == 0 {
			return false
		}
		m.days[i].value = mean(near)
		m.days[i].marks |= zeroReplaced
	}
	return true
}

// appendAlike walks from day i in one direction, and appends the first five
// values with its subindex that are not zero.
func (m *decomposition) appendAlike(dst []energy, i, direction int) []energy {
	for j := i + direction; j >= 0 && j < len(m.days) && len(dst) < zeroNeighbours; j += direction {
		if m.weekday[j] == m.weekday[i] && !isZero(m.days[j]) {
			dst = append(dst, m.days[j].value)
		}
	}
	return dst
}

// estimateIndices sets Eᵢ to the mean of Cₜ/PMₜ over the days with subindex i,
// where PMₜ = mean(Cₜ₋₃…Cₜ₊₃), and scales the seven to sum to 7 (etapa 2). It
// reports false if some subindex has no day, as when all its days are holidays.
func (m *decomposition) estimateIndices() bool {
	var counts [week]float64
	for i := 3; i < len(m.days)-3; i++ {
		var sum float64
		for j := i - 3; j <= i+3; j++ {
			sum += m.days[j].value.wh
		}
		m.indices[m.weekday[i]] += m.days[i].value.wh / (sum / week)
		counts[m.weekday[i]]++
	}
	for i, n := range counts {
		if n == 0 {
			return false
		}
		m.indices[i] /= n
	}
	floats.Scale(week/floats.Sum(m.indices[:]), m.indices[:])
	return true
}

// estimateTrend fits a + b·t to Dₜ = Cₜ/E by least squares (etapa 3).
func (m *decomposition) estimateTrend() {
	var t, d [window.FifteenWeeksDays]float64
	for i := range m.days {
		t[i], d[i] = float64(i+1), m.days[i].value.wh/m.indices[m.weekday[i]]
	}
	m.a, m.b = stat.LinearRegression(t[:], d[:], nil, false)
}

// at returns (a + b·t)·E.
func (m *decomposition) at(t int, weekday uint8) float64 {
	return (m.a + m.b*float64(t)) * m.indices[weekday]
}

// forecast returns the next Monday to Sunday, never below zero (etapa 4). A
// holiday takes Sunday's index.
func (m *decomposition) forecast(calendar market.Calendar) []ForecastDay {
	days := make([]ForecastDay, week)
	for k := 1; k <= week; k++ {
		date, weekday := m.days[len(m.days)-1].date+market.Date(k), uint8(k-1)
		if calendar.IsHoliday(date) {
			weekday = sunday
		}
		days[k-1] = ForecastDay{date, kWh(max(0, m.at(len(m.days)+k, weekday)))}
	}
	return days
}

// report returns the model and its error, RRMSE = √mean((Cₜ − (a + b·t)·E)²) / mean(C). It compares the
// rounded error with the limit, so that a reader of the result reaches the same answer.
func (m *decomposition) report(limitPct float64) *Fit {
	var sum, squares float64
	for i := range m.days {
		wh := m.days[i].value.wh
		residual := wh - m.at(i+1, m.weekday[i])
		sum, squares = sum+wh, squares+residual*residual
	}
	fit := &Fit{
		From: m.days[0].date, To: m.days[len(m.days)-1].date,
		InterceptKWh: kWh(m.a), SlopeKWh: kWh(m.b), Indices: make([]float64, week),
		RRMSE: market.Round(rrmse(squares, len(m.days), sum/float64(len(m.days)))),
	}
	fit.WithinLimit = market.Round(100*fit.RRMSE) <= limitPct
	for i, index := range m.indices {
		fit.Indices[i] = market.Round(index)
	}
	return fit
}
