//go:build browser

package browser

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"lineabase/internal/market"
	"lineabase/internal/testenv/customers"
	"lineabase/internal/testenv/rig"
)

func TestAnAnalystsDay(t *testing.T) {
	folder, url := serveCustomers(t, "--allow-writes")
	b := newTab(t, "es-CO")
	b.do(chromedp.Navigate(url))
	b.sees("#alerts", "TRIPLED", "Hotelería y Turismo")
	b.lacks("#alerts", "Cerrada") // the largest is closed
	b.look("day-overview")

	b.visit("#/alerts")
	b.sees("[name=category]", "Hotelería y Turismo")
	b.choose("category", "hoteleria_y_turismo")
	b.counts("tbody tr", 2)
	b.look("day-queue")

	b.visit("#/frontier?code=tripled&month=2026-05")
	b.sees(".heading", "Hotel Ñandú "+customers.Markup, "Hotelería y Turismo")
	b.sees("#verdict", "para la categoría Hotelería y Turismo")
	b.keys("[name=by]", "Ana")
	b.keys("[name=outcome]", "Consumo real confirmado")
	b.press("[data-state=closed]")
	b.sees("#review .card-head", "Cerrada")
	b.press("[data-state=open]")
	b.sees("#review .card-head", "Por revisar")
	b.sees("#history", "Por revisar", "Cerrada", "Consumo real confirmado")
	b.counts("[data-state=open]", 0)
	b.look("day-reopened")

	b.lacks("main", "Dato sospechoso")
	b.until(element(".printed") + ".offsetHeight === 0")
	b.onPaper(true)
	b.until(element(".printed") + ".offsetHeight > 0 && " + element("h1") + ".offsetHeight > 0 && " + element("#evidence-file") + ".offsetHeight === 0")
	if n := b.sheets("day-view", "letter"); n < 1 || n > 2 {
		t.Errorf("the view takes %d sheets", n)
	}
	b.onPaper(false)

	b.visit("#/frontier?code=" + customers.LargeFrontier)
	b.sees("#behind", "Resultado desactualizado", "31/03/2026")
	b.sees("#suspect", "Dato sospechoso", "04/03/2026")
	b.sees("#verdict .card-head", "Alerta temprana", "No regulatorio")
	b.look("day-doubts")

	b.visit("#/hours?of=frontier&code=live&date=2026-05-30&span=day")
	b.sees("#hours .legend", "Medidor de respaldo")
	b.sees("#hours svg[role=img]", "Medido: 11,0 kWh\nMedidor de respaldo: 12,0 kWh")
	b.counts("#hours .chart .series.backup", 1)
	b.look("day-backup")

	b.visit("#/site?code=live")
	b.sees("#settled", "28/05/2026")
	b.look("day-site")
	finish := trickle(t, filepath.Join(folder, "nuevo.csv"))
	b.sees("#file", "a medio escribir", "nuevo.csv")
	b.sees("#settled", "28/05/2026")
	b.look("day-half-written")
	finish()
	b.counts("#file", 0)
	b.visit("#/sites?q=penalosa")
	b.sees("tbody", "PEÑALOSA")
}

// trickle keeps adding a row to a file, as a slow copy does, until finish is called.
func trickle(t *testing.T, path string) (finish func()) {
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprintln(file, "frontier,hour_start,kwh")
	stop, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		defer file.Close()
		for hour := 0; ; hour++ {
			fmt.Fprintf(file, "Peñalosa,%s,1\n", (market.NewDate(2025, time.June, 1) + market.Date(hour/24)).At(hour%24))
			select {
			case <-stop:
				return
			case <-time.After(50 * time.Millisecond):
			}
		}
	}()
	finish = sync.OnceFunc(func() { close(stop); <-done })
	t.Cleanup(finish)
	return finish
}

func TestAPortfolioWideAnomalyIsReviewed(t *testing.T) {
	days, last := "frontier,date,version", market.NewDate(2026, time.May, 31)
	for hour := range 24 {
		days += fmt.Sprintf(",h%02d", hour)
	}
	for n := range 21 {
		for date := last - 40; date <= last && (n == 0 || date <= last-7); date++ {
			days += fmt.Sprintf("\nF%d,%s,TX2%s", n, date, strings.Repeat(",1", 24))
		}
	}
	folder, address := t.TempDir(), rig.FreeAddress(t)
	if err := os.WriteFile(filepath.Join(folder, "days.csv"), []byte(days+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	rig.Start(t, exec.Command(rig.Binary("replayer"), "serve", folder, "--http", address, "--allow-writes")).AwaitOutput(address)
	b := newTab(t, "es-CO")
	b.do(chromedp.Navigate("http://" + address))
	b.sees("#anomalies tbody a", "20 fronteras")
	b.press("#anomalies tbody a")
	b.sees("#anomaly", "25/05/2026")
	b.keys("[name=by]", "Ana")
	b.press("[data-state=assigned]")
	b.sees("#review .card-head", "Asignada")
	b.sees("#history", "Asignada", "Abierta")
	b.lacks("#history", "Tamaño")
	b.look("outage")
}
