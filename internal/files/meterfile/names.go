package meterfile

import (
	"regexp"
	"slices"
	"strings"
)

// role is what a column holds.
type role uint8

const (
	colIgnored role = iota
	colFrontier
	colAgent
	colMarket
	colDate
	colTime // of an interval, not saying which end
	colHourStart
	colStart
	colEnd
	colFrom
	colTo
	colVersion
	colIssued
	colEnergy
	colUnit
	colDirection
	colFactor
	colYear
	colMonth
	colMinutes // an interval's length, or the minute of the hour
	colMeter
	colZone
	colQuality
	colMultiplier
	colHour25
	fixedRoles // the fields of the event kinds add more roles: see registry.go

	maxRoles = 64
)

// fixedNames are the roles as --column and messages spell them.
var fixedNames = [fixedRoles]string{
	"ignore", "frontier", "agent", "market", "date", "time", "hour_start", "start", "end", "from", "to", "version",
	"issued_at", "kwh", "unit", "direction", "loss_factor", "year", "month", "minutes", "meter", "zone", "quality", "multiplier", "hour_25",
}

// meterRoles are the optional columns of a table of intervals, beside its times.
var meterRoles = []role{colVersion, colIssued, colUnit, colDirection, colMinutes, colMeter, colZone, colQuality, colMultiplier, colCancelled}

func (r role) String() string { return roleNames[r] }

// fixedSpellings lists each role's headers as bareName writes them. A header before a
// bar wins over one after it, when a file has both.
var fixedSpellings = [fixedRoles]string{
	colFrontier: "frontier frontera codigofrontera codfrontera frontiercode frontierid idfrontera fronteracomercial codigofronteracomercial " +
		"codigosic codsic codigosicfrontera sic frt valuescode | codigo code cod building edificio | " +
		"meter meterid medidor idmedidor codigomedidor contador niu nic cuenta account | cliente customer | id",
	colAgent:  "codigocomercializador codigosicagente codigoagente | agente comercializador agent",
	colMarket: "mercado tipomercado market markettype valuesmarkettype",
	colDate:   "date fecha | fechaoperacion fechalectura fechaconsumo fechanovedad fechadesconexion | dia day",
	colTime: "fechahora fechayhora datetime dateandtime timestamp marcatiempo estampatiempo | " +
		"hora hour time tiempo | periodo period intervalo interval | rangohorario franjahoraria franja horario timerange hhmm cuarto cuartohora",
	colHourStart: "hourstart iniciohora horainicio",
	colStart:     "starttime intervalstart periodstart starthour hourbeginning iniciointervalo inicioperiodo fechahorainicio fechahorainicial horainicial",
	colEnd: "endtime intervalend periodend hourend endhour hourending finintervalo finperiodo finhora horafin horafinal " +
		"fechahorafin fechahorafinal",
	colFrom:      "from desde fechadesde start startdate inicio fechainicio fechainicial",
	colTo:        "to hasta fechahasta end enddate fin fechafin fechafinal",
	colVersion:   "version versionliquidacion settlementversion valuesversion versionxm | liquidacion",
	colIssued:    "issuedat issued emitido emitida emitidoa emision fechaemision fechahoraemision expedido fechaexpedicion | fechapublicacion publicado",
	colEnergy:    "energy energia energiaactiva activeenergy activa consumo consumoactiva consumption usage | valor value | lectura reading cantidad quantity",
	colUnit:      "unit units unidad unidades unidadmedida uom unitmeasure",
	colDirection: "impoexpo",
	colFactor:    "factorperdidas lossfactor",
	colYear:      "year ano anio | yr",
	colMonth:     "month mes | mesfacturacion mesfacturado billingmonth",
	colMinutes:   "minutes minutos | minute minuto min | duracion duration intervalminutes intervallength",
	colZone:      "timezone zonahoraria husohorario | tz huso utcoffset",
}

// meaning is a header's role, and how sure it is: the lower the rank, the surer.
type meaning struct {
	role role
	rank int
}

var meanings = func() map[string]meaning {
	known := map[string]meaning{}
	for r, list := range spellings {
		for rank, names := range strings.Split(list, "|") {
			for name := range strings.FieldsSeq(names) {
				known[name] = meaning{role(r), rank}
			}
		}
	}
	return known
}()

var (
	fillers = []string{"de", "del", "la", "el", "en", "in", "of"}
	// notConsumption matches what is stated in kWh, or per kWh, and is not the energy consumed in an interval.
	notConsumption = regexp.MustCompile(`export|expo$|genera|inyec|inject|exced|reactiv|precio|price|tarif|cost|^cop|usd|co2|solar|fotovolt|produc|^pv`)
	notMeanPower   = regexp.MustCompile(`max|min|pico|peak|contrat|contract|instal|capac|nominal`)
	runningTotal   = regexp.MustCompile(`acumul|cumulat`)
	// timeNote matches the zone or the format that the header of a time may add.
	timeNote     = regexp.MustCompile(`_((utc|gmt|cot|cet|cest|local|colombia|america|europe)(_.*|\d+)?|(dd|mm|aaaa|yyyy|aa|yy|hh|hhmm|ddmmaaaa|yyyymmdd|aaaammdd)(_.*)?)$|^(utc|local)_`)
	hourWords    = []string{"h", "hr", "he", "hora", "hour", "values", "p", "periodo", "period", "a", "to", "energia", "consumo", "energy", "consumption", "usage", "activa", "active", "ea", "importada", "import", "intervalo", "interval", "int"}
	splitUnit    = regexp.MustCompile(`(^|_)([kmg]?)_?w_?h(_|$)`)
	wordOrNumber = regexp.MustCompile(`\d+|\D+`)
)

// bareName takes a folded header, and returns its words without fillers, and the unit that it names.
func bareName(folded string) (words []string, u unit) {
	u = noUnit
	for word := range strings.SplitSeq(joinUnit(folded), "_") {
		if named, ok := units[word[max(0, len(word)-3):]]; ok && u != notEnergy {
			u, word = named, word[:max(0, len(word)-3)]
		} else if otherUnits.MatchString(word) {
			u = notEnergy
		}
		if word != "" && !slices.Contains(fillers, word) {
			words = append(words, word)
		}
	}
	return words, u
}

// joinUnit mends kW-h and k Wh, which folding leaves in pieces.
func joinUnit(folded string) string {
	if !strings.Contains(folded, "w") {
		return folded
	}
	return splitUnit.ReplaceAllString(folded, "${1}${2}wh${3}")
}

// meaningOf returns what a header means. Any that names a unit may be the energy.
func meaningOf(words []string, u unit) meaning {
	name := strings.Join(words, "")
	m, known := meanings[name]
	switch {
	case u == noUnit, m.role >= fixedRoles && slices.Contains(energyRoles, m.role):
		return m
	case u == notEnergy, notConsumption.MatchString(name), u.isPower() && notMeanPower.MatchString(name):
		return meaning{}
	case u.isPower(), known && m.role == colEnergy && m.rank > 1:
		return meaning{colEnergy, 1}
	case runningTotal.MatchString(name):
		return meaning{colEnergy, 2}
	case name == "", known && m.role == colEnergy:
		return meaning{colEnergy, -1}
	}
	return meaning{colEnergy, 0}
}

// timeMeaning reads a header such as "Fecha y hora (UTC)". It yields to one with no such note.
func timeMeaning(folded string) meaning {
	words, _ := bareName(timeNote.ReplaceAllString(folded, ""))
	if _, known := meanings[strings.Join(words, "")]; !known && len(words) > 1 && timeNote.MatchString(folded) {
		words = words[:len(words)-1] // "Timestamp (hora local)"
	}
	if m := meanings[strings.Join(words, "")]; slices.Contains(stampRoles, m.role) {
		if strings.Contains(folded, "utc") || strings.Contains(folded, "gmt") {
			m.rank++
		}
		return meaning{m.role, m.rank + 4}
	}
	return meaning{}
}

// hourOf reads a header such as h07, HORA 07, 7, P96, 07:15, 0715 or 07:00-08:00.
func hourOf(words []string) (c hourColumn, ok bool) {
	var numbers []string
	for _, word := range words {
		for _, part := range wordOrNumber.FindAllString(word, -1) {
			if isDigits(part) {
				numbers = append(numbers, part)
			} else if !slices.Contains(hourWords, part) {
				return c, false
			}
		}
	}
	if len(numbers) == 1 && len(numbers[0]) == 4 && number(numbers[0])%5 == 0 {
		numbers = []string{numbers[0][:2], numbers[0][2:]}
	}
	if len(numbers) == 0 || len(numbers[0]) > 3 || slices.ContainsFunc(numbers[1:], func(s string) bool { return len(s) > 2 }) {
		return c, false
	}
	if c.number, c.clock = number(numbers[0]), len(numbers) > 1; c.clock {
		c.minute = number(numbers[1])
	}
	return c, true
}

// resembles reports whether name is one slip of the keyboard from a sure spelling of r.
func resembles(name string, r role) bool {
	sure, _, _ := strings.Cut(spellings[r], "|")
	return slices.ContainsFunc(strings.Fields(sure), func(spelling string) bool {
		return len(spelling) >= 6 && oneSlip([]rune(name), []rune(spelling))
	})
}

// oneSlip reports whether a and b differ by one letter added, dropped or changed, or by two swapped.
func oneSlip(a, b []rune) bool {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 1 && len(b) <= 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}
