//go:build browser

package browser

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// The figures are worked out by hand in examples/xm-folder/README.md.
func TestFromAFolderToAClosedCase(t *testing.T) {
	const remark = `<img src=x onerror="window.ran = true"> TC dañado`
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	folder, aside := t.TempDir(), t.TempDir()
	must(os.CopyFS(folder, os.DirFS(filepath.Join(testenv.Root(), "examples", "xm-folder"))))
	later, err := filepath.Glob(filepath.Join(folder, "2025-07", "*.Tx[F31]*"))
	must(err)
	for _, path := range later {
		must(os.Rename(path, filepath.Join(aside, filepath.Base(path))))
	}
	b, address := newTab(t, "es-CO"), rig.FreeAddress(t)
	rig.Start(t, exec.Command(rig.Binary("replayer"), "serve", folder, "--http", address, "--allow-writes")).AwaitOutput(address)

	b.do(chromedp.Navigate("http://" + address))
	b.sees("#files", "TX2, TXR")
	b.sees("#alerts", "Frt20001", "1.579,4") // 10219.355 − 8640
	b.lacks("body", "Rechazos")
	b.lacks("main", "en espera")
	b.look("folder")

	b.press("#alerts tbody a")
	b.sees("#review .card-head", "Por revisar")
	b.keys("[name=by]", "Ana")
	b.press("[data-state=assigned]")
	b.sees("#review .card-head", "Asignada")
	b.keys("#review [name=text]", remark)
	b.press("[data-state=closed]") // it has no outcome yet
	b.until(element("[name=outcome]") + ".validity.valueMissing")
	b.keys("[name=outcome]", "Falla del medidor")
	b.press("[data-state=closed]")
	b.sees("#review .card-head", "Cerrada")
	b.sees("#review .said", "Falla del medidor · Ana", remark)
	b.counts("main img", 0)
	b.until(element("#review [hidden]") + ".offsetHeight === 0")
	b.look("review")
	saved, err := os.ReadFile(filepath.Join(folder, "lineabase-reviews.csv"))
	if must(err); strings.Count(string(saved), "Frt20001/monthly/2025-07") != 2 {
		t.Errorf("want two reviews, got:\n%s", saved)
	}
	b.visit("#/alerts?review=open")
	b.sees("main", "Nada coincide")
	b.choose("review", "closed")
	b.press("tbody a")

	// A draft outlasts a repaint, and a refusal.
	b.press("#notes summary")
	b.run(`const { elements } = document.querySelector('#notes form'); elements.date.value = '1900-01-01'; elements.kind.value = 'load_increase'`)
	b.keys("#notes [name=text]", "Horno nuevo")
	b.press("#notes [type=submit]")
	b.sees("#notes-refused", "No se guardó", "date")
	b.run(element("#notes [name=date]") + ".value = '2025-07-30'")
	b.press("#notes [type=submit]")
	b.sees("#notes tbody", "30/07/2025", "Aumento de carga", "Horno nuevo")
	b.sees("#verdict", "Explicada")

	broken := filepath.Join(folder, "roto.csv")
	must(os.WriteFile(broken, []byte("frontier,hour_start,kwh\nFrt20001,ayer,1\n"), 0o600))
	b.sees("#file", "últimos resultados buenos", "roto.csv", "no es una fecha")
	b.sees("#verdict", "Explicada")
	b.look("refused")
	must(os.Remove(broken))
	for _, path := range later {
		must(os.Rename(filepath.Join(aside, filepath.Base(path)), path))
	}
	b.sees("#verdict .card-head", "Normal")
	b.counts("#file", 0)
	b.sees("#history tbody tr", "Retirada")
	b.sees("#history", "Cerrada", "Asignada", "Significativa")

	b.press(`nav a[href="#/compare"]`)
	b.sees("#reductions", "1.458,9", "1.224,0")
	b.choose("to", "TXF")
	b.sees("#reductions", "1.458,9", "1.225,3", "-233,7")
	b.sees("#baselines", "PLANTA-NORTE", "2.896,9", "2.904,6")
	b.sees("#verdicts", "Frt20001", "Normal")
	b.look("compare")

	b.visit("#/site?code=planta-norte")
	b.press("#reductions tbody a")
	b.sees("#reduction-2025-07-31", "2.904,0", "1.680,0", "1.224,0")
	b.sees("#hours svg[role=img]", "Medido: 70,0 kWh\nLínea base: 121,0 kWh")
	b.counts("#hours .chart .reduced", 24)
	b.counts("#year .month a", 365)
	b.counts("#year .month .absent", 153) // August to December
	b.counts("#year .month .cut", 1)
	b.look("hours-day")
	b.choose("span", "")
	b.counts("#hours .chart .hover", 7*24)
	b.look("hours-week")
	b.visit("#/hours?of=frontier&code=Frt10001")
	b.sees("#hours", "La línea base es del predio: PLANTA-NORTE")
	b.counts("#hours .chart .reference", 0)
}
