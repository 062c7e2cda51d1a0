package anomaly

import (
	"fmt"
	"math"

	"lineabase/internal/method/deviation"
)

// words writes in one language.
type words deviation.Language

func (w words) pick(es, en string) string {
	if deviation.Language(w) == deviation.English {
		return en
	}
	return es
}

func (w words) sprintf(es, en string, args ...any) string {
	return fmt.Sprintf(w.pick(es, en), args...)
}

// number writes x, which is not negative, to a tenth: 1.234,5 as in Colombia, or 1,234.5.
func (w words) number(x float64) string {
	tenths := int64(math.Round(10 * x))
	whole, text := tenths/10, ""
	if tenths%10 != 0 {
		text = w.sprintf(",%d", ".%d", tenths%10)
	}
	for ; whole >= 1000; whole /= 1000 {
		text = w.sprintf(".%03d", ",%03d", whole%1000) + text
	}
	return fmt.Sprint(whole) + text
}

func (w words) percent(x float64) string { return w.number(x) + w.pick(" %", "%") }

func (w words) hour(h Hour) string {
	return w.sprintf("el %s a las %02d:00", "%s at %02d:00", deviation.Language(w).Date(h.Date()), h.OfDay())
}

func (w words) hours(n int) string {
	if n == 1 {
		return w.pick("1 hora", "1 hour")
	}
	return w.sprintf("%s horas", "%s hours", w.number(float64(n)))
}

// In returns the anomaly with its explanation in a language.
func (a Anomaly) In(l deviation.Language) Anomaly {
	a.Explanation = a.SentenceIn(l)
	return a
}

// SentenceIn returns the anomaly's explanation in a language. It is written from the anomaly's own fields.
func (a Anomaly) SentenceIn(l deviation.Language) string {
	w := words(l)
	if a.Status == Withdrawn {
		return w.pick("Datos tardíos o corregidos muestran que esta anomalía no ocurrió.", "Late or restated data shows that this anomaly never was.")
	}
	when := w.sprintf("Desde %s", "Since %s", w.hour(a.Since.Hour()))
	if a.Status == Ended {
		when = w.sprintf("Durante %s, desde %s", "For %s from %s", w.hours(a.Hours), w.hour(a.Since.Hour()))
	}
	text := when + ", " + a.what(w) + "."
	if a.NewNormal {
		text += w.pick(" No ha vuelto a lo anterior, así que ahora se toma como lo habitual.", " It has not gone back, so this is now taken as usual.")
	}
	return text
}

// what says what the meter does, in the present if the anomaly is open.
func (a *Anomaly) what(w words) string {
	tense := func(esOpen, esEnded, enOpen, enEnded string) string {
		if a.Status == Open {
			return w.pick(esOpen, enOpen)
		}
		return w.pick(esEnded, enEnded)
	}
	expected, measured := w.number(a.ExpectedKWh), w.number(a.MeasuredKWh)
	usual := w.sprintf("; lo habitual en esas horas son %s kWh", "; the usual energy of those hours is %s kWh", expected)
	figures := w.sprintf(": %s kWh frente a los %s kWh habituales", ": %s kWh against the usual %s kWh", measured, expected)
	reads := tense("el medidor marca", "el medidor marcó", "the meter has read", "the meter read")
	switch a.Kind {
	case Silent:
		if a.Frontier == Everyone {
			return w.sprintf("faltan lecturas de %s fronteras, la mitad del portafolio o más: revise el envío de datos antes que los medidores",
				"readings are missing from %s frontiers, half of the portfolio or more: check the data feed before the meters", w.number(float64(a.Frontiers)))
		}
		return tense("la frontera no reporta", "la frontera no reportó", "the frontier has reported nothing", "the frontier reported nothing") + usual
	case Gap:
		return w.pick("faltan las lecturas, aunque la frontera volvió a reportar", "the readings are missing, although the frontier has reported since") + usual
	case Zeros:
		return reads + w.pick(" cero", " zero") + usual
	case Stuck:
		return reads + w.pick(" exactamente lo mismo cada hora", " exactly the same every hour") + figures
	case Spike:
		return reads + w.pick(" un pico muy por encima de su historia", " a peak far beyond its history") + figures
	case Clock:
		way := w.pick("más tarde", "later")
		if a.ShiftHours < 0 {
			way = w.pick("más temprano", "earlier")
		}
		text := reads + w.sprintf(" su curva habitual %s %s", " its usual curve %s %s", w.hours(max(a.ShiftHours, -a.ShiftHours)), way)
		if a.ShiftHours == 5 {
			text += w.pick(", como cuando se envía la hora UTC como hora local", ", as when UTC is sent as local time")
		}
		return text
	case BackupMismatch:
		return w.sprintf("%s %s kWh y el de respaldo %s kWh, una diferencia mayor que la que permite su clase",
			"%s %s kWh and the backup meter %s kWh, which is further apart than their class allows", reads, measured, expected)
	}
	return reads + a.level(w) + figures + a.likelyCause(w)
}

func (a *Anomaly) level(w words) string {
	switch ratio := a.MeasuredKWh / a.ExpectedKWh; {
	case a.ExpectedKWh == 0:
		return w.pick(" otro nivel", " another level")
	case ratio < 1:
		return w.sprintf(" un %s menos", " %s less", w.percent(math.Round(100*(1-ratio))))
	case ratio < 2:
		return w.sprintf(" un %s más", " %s more", w.percent(math.Round(100*(ratio-1))))
	default:
		return w.sprintf(" %s veces lo habitual", " %s times as much", w.number(ratio))
	}
}

func (a *Anomaly) likelyCause(w words) string {
	switch ratio := a.MeasuredKWh / a.ExpectedKWh; {
	case 0.6 <= ratio && ratio <= 0.73:
		return w.pick(", como cuando se pierde una fase", ", as when a phase is lost")
	case 8 <= ratio && ratio <= 12.5 || 0.08 <= ratio && ratio <= 0.125:
		return w.pick(", como con un factor de multiplicación errado", ", as with a wrong multiplier")
	}
	return ""
}
