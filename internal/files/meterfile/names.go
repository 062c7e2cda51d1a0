package meterfile

import (
	"regexp"
	"slices"
	"strconv"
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
	fixedRoles // the fields of the event kinds add more roles: see registry.go

	maxRoles = 64
)

// fixedNames are the roles as --column and messages spell them.
var fixedNames = [fixedRoles]string{
	"ignore", "frontier", "agent", "market", "date", "time", "hour_start", "start", "end", "from", "to", "version",
	"issued_at", "kwh", "unit", "direction", "loss_factor",
}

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
		"hora hour time tiempo | periodo period intervalo interval",
	colHourStart: "hourstart iniciohora horainicio",
	colStart:     "starttime intervalstart periodstart starthour hourbeginning iniciointervalo inicioperiodo fechahorainicio fechahorainicial horainicial",
	colEnd: "endtime intervalend periodend hourend endhour hourending finintervalo finperiodo finhora horafin horafinal " +
		"fechahorafin fechahorafinal",
	colFrom:      "from desde fechadesde start startdate inicio fechainicio fechainicial",
	colTo:        "to hasta fechahasta end enddate fin fechafin fechafinal",
	colVersion:   "version versionliquidacion settlementversion valuesversion versionxm | liquidacion",
	colIssued:    "issuedat issued emitido emitida emitidoa emision fechaemision fechahoraemision expedido fechaexpedicion | fechapublicacion publicado",
	colEnergy:    "energy energia energiaactiva activeenergy activa consumo consumoactiva consumption usage | valor value",
	colUnit:      "unit units unidad unidades unidadmedida",
	colDirection: "impoexpo",
	colFactor:    "factorperdidas lossfactor",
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
	notConsumption = regexp.MustCompile(`export|expo$|genera|inyec|inject|exced|acumul|cumulat|reactiv|precio|price|tarif|cost|^cop|usd|co2|total`)
	hourWords      = []string{"h", "hr", "he", "hora", "hour", "values", "p", "periodo", "period", "a", "to", "energia", "consumo"}
	splitUnit      = regexp.MustCompile(`(^|_)([kmg]?)_?w_?h(_|$)`)
	wordOrNumber   = regexp.MustCompile(`\d+|\D+`)
)

// bareName takes a folded header, and returns its words without fillers, and the unit that it names.
func bareName(folded string) (words []string, u unit) {
	u = noUnit
	for word := range strings.SplitSeq(joinUnit(folded), "_") {
		if named, ok := units[word[max(0, len(word)-3):]]; ok {
			u, word = named, word[:max(0, len(word)-3)]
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
	case name == "", known && m.role == colEnergy:
		return meaning{colEnergy, -1}
	case notConsumption.MatchString(name):
		return meaning{}
	}
	return meaning{colEnergy, 0}
}

// hourOf returns the first number in a header such as h07, HORA 07, 7, 07:00 or 07:00-08:00.
func hourOf(words []string) (hour int, clock, ok bool) {
	var numbers []int
	for _, word := range words {
		for _, part := range wordOrNumber.FindAllString(word, -1) {
			if n, err := strconv.Atoi(part); err == nil && len(part) <= 2 {
				numbers = append(numbers, n)
			} else if !slices.Contains(hourWords, part) {
				return 0, false, false
			}
		}
	}
	if len(numbers) == 0 {
		return 0, false, false
	}
	return numbers[0], len(numbers) > 1, true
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
