package web

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"lineabase/internal/kafka/feed"
	"lineabase/internal/lang"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
	"lineabase/internal/view/query"
)

// inSpanish is part of TestPortfolio.
func inSpanish(t *testing.T, s *served) {
	for path, want := range map[string]string{
		"/v1/frontiers/nobody?lang=es":     "not_found no existe la frontera NOBODY",
		"/v1/frontiers/nobody":             "not_found there is no frontier NOBODY",
		"/v1/sites/x?through=ayer&lang=es": `bad_request through: "ayer" no es una fecha de la forma AAAA-MM-DD`,
		"/v1/nothing?lang=es":              "no_route no existe esa ruta",
	} {
		var refusal struct{ Code, Error string }
		s.Must(json.NewDecoder(s.get(path).Body).Decode(&refusal))
		if got := refusal.Code + " " + refusal.Error; !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}

	const english, spanish = "neither framed Avro nor JSON in UTF-8", "no es Avro con cabecera ni JSON en UTF-8"
	for language, want := range map[lang.Language]string{lang.Spanish: spanish, lang.English: english, "": english} {
		tailed := rig.Read[feed.Reject](s.Cluster, "rejects", feed.TailOptions{Language: language})
		listed := fetch[query.Rejects](t, s, "/v1/rejects?lang="+string(language)).Rejects
		if listed[1].Cause != want || !strings.Contains(fmt.Sprint(tailed), want) {
			t.Errorf("in %q, the API gives %q, and the topic's tail %.200v", language, listed[1].Cause, tailed)
		}
	}

	// The first release took lang for the sentences alone, and programs read the first sheet.
	released, err := excelize.OpenReader(s.get("/v1/alerts?format=xlsx&lang=es").Body)
	s.Must(err)
	if rows, _ := released.GetRows(released.GetSheetName(0)); !slices.Contains(rows[0], "frontier") {
		t.Errorf("without layout=report, the first sheet starts with %q", rows[0])
	}
	for _, path := range []string{"alerts", "anomalies", "sites", "sites/planta-norte", "frontiers/Frt10011", "restatements", "rejects"} {
		book, err := excelize.OpenReader(s.get("/v1/" + path + "?format=xlsx&layout=report&lang=es").Body)
		s.Must(err)
		cover, _ := book.GetRows(book.GetSheetName(0))
		if text := fmt.Sprint(cover); book.GetSheetName(0) != "Portada" || !strings.Contains(text, "journal]") || !strings.Contains(text, "[baseline.method xm2023]") {
			t.Errorf("%s: the first sheet is %s, and has %s", path, book.GetSheetName(0), text)
		}
		for _, sheet := range book.GetSheetList()[1:] {
			rows, _ := book.GetRows(sheet)
			if strings.Contains(fmt.Sprint(rows[0]), "_") {
				t.Errorf("%s: the header of %s is %q", path, sheet, rows[0])
			}
			for _, row := range rows {
				if words := testenv.English(sheet + " " + strings.Join(row, " ")); len(words) > 0 {
					t.Errorf("%s: %q stay English in %s", path, words, sheet)
					break
				}
			}
		}
	}
}
