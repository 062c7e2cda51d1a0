package meterfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/files/meterfile"
)

func TestANameIsReadByTheColumnsBesideIt(t *testing.T) {
	for text, want := range map[string]struct {
		kind      event.Kind
		cancelled bool
	}{
		"frontera,desde,hasta,kwh,cancelada\nA,2026-05-01,2026-05-31,100,sí\n": {event.Bills, false}, // paid
		"frontera,desde,hasta,kwh,anulada\nA,2026-05-01,2026-05-31,100,sí\n":   {event.Bills, true},
		"id,state\nA/rolling,open\n":                                           {event.Reviews, false},
		"id,estado,resultado\nA/rolling,cerrada,visita\n":                      {event.Reviews, false},
		"id,site,state\nA,PLANTA,Antioquia\n":                                  {event.Frontiers, false},
	} {
		path := filepath.Join(t.TempDir(), "table.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var got []event.Event
		_, err := meterfile.Read(t.Context(), []string{path}, meterfile.Options{}, func(e event.Event) error {
			got = append(got, event.Clone(e))
			return nil
		})
		if err != nil || len(got) != 1 || got[0].Kind() != want.kind || event.IsCancelled(got[0]) != want.cancelled || got[0].Head().Frontier != "A" {
			t.Errorf("%q gave %+v, %v", text, got, err)
		}
	}
}
