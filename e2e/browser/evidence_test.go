//go:build browser

package browser

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"lineabase/internal/testenv/customers"
	"lineabase/internal/testenv/rig"
)

var (
	papers  = map[string]chromedp.PaperSize{"letter": chromedp.PaperLetter, "a4": chromedp.PaperA4}
	pdfPage = regexp.MustCompile(`/Type\s*/Page\b`)
)

// sheets prints the tab and counts the pages. It saves the PDF in $LINEABASE_SCREENSHOTS, if that is set.
func (b *tab) sheets(name, paper string) int {
	b.t.Helper()
	pdf, err := chromedp.Run(b.ctx, chromedp.PrintToPDF(chromedp.PDFPaper(papers[paper])))
	if folder := os.Getenv("LINEABASE_SCREENSHOTS"); folder != "" && err == nil {
		err = os.WriteFile(filepath.Join(folder, name+"-"+paper+".pdf"), pdf, 0o600)
	}
	if err != nil {
		b.t.Fatal(err)
	}
	return len(pdfPage.FindAll(pdf, -1))
}

// onPaper lays the tab out for printing, or for the screen again.
func (b *tab) onPaper(printing bool) {
	b.t.Helper()
	media := map[bool]string{true: "print", false: "screen"}[printing]
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media}); err != nil {
		b.t.Fatal(err)
	}
}

// serveCustomers starts 'replayer serve' on the generated customers, and returns the folder and the page's address.
func serveCustomers(t *testing.T, flags ...string) (folder, url string) {
	folder, address := customers.Write(t), rig.FreeAddress(t)
	rig.Start(t, exec.Command(rig.Binary("replayer"), append([]string{"serve", folder, "--http", address}, flags...)...)).AwaitOutput(address)
	return folder, "http://" + address
}

func TestEvidencePrintsOnTwoSheetsAtMost(t *testing.T) {
	const narrowest = 703 // A4 less its margins, in px
	settings := filepath.Join(t.TempDir(), "settings.yaml")
	if err := os.WriteFile(settings, []byte(customers.Settings), 0o600); err != nil {
		t.Fatal(err)
	}
	_, url := serveCustomers(t, "--config", settings)
	b, site, frontier := newTab(t, "es-CO"), "sites/"+customers.LargeSite, "frontiers/"+customers.LargeFrontier
	for name, route := range map[string]string{
		"monthly": "frontiers/TRIPLED/evidence?month=2026-05", "rolling": "frontiers/TRIPLED/evidence?", "bills": "frontiers/BILLED/evidence?month=2026-05",
		"no-verdict": "frontiers/STEADY/evidence?month=2025-05", "settled": "sites/STEADY/evidence?", "provisional": "sites/LIVE/evidence?",
		"estimate": "sites/GAP/evidence?", "creg2010": "sites/STEADY/evidence?method=creg2010",
		"large-monthly": frontier + "/evidence?month=2026-03", "large-rolling": frontier + "/evidence?",
		"large-site": site + "/evidence?", "large-creg2010": site + "/evidence?method=creg2010", "large-missing": site + "/evidence?through=2026-04-20",
	} {
		for _, language := range []string{"es", "en"} {
			name := "evidence-" + name + "-" + language
			b.do(chromedp.Navigate(url+"/v1/"+route+"&lang="+language), chromedp.EmulateViewport(390, 800))
			b.onPaper(false)
			b.counts("#chart svg, #finding", 2)
			b.sound(name, 390)
			b.onPaper(true)
			b.do(chromedp.EmulateViewport(narrowest, 800))
			b.sound(name+" on paper", narrowest) // otherwise the browser would shrink it, or cut it
			for paper := range papers {
				if n := b.sheets(name, paper); n < 1 || n > 2 {
					t.Errorf("%s takes %d sheets of %s", name, n, paper)
				}
			}
			if evaluate[bool](b, "Boolean(window.ran || document.querySelector('script, img') || performance.getEntriesByType('resource').length)") {
				t.Errorf("%s has a script or an outside resource", name)
			}
		}
	}
}

func TestTheButtonSavesTheResultShown(t *testing.T) {
	token := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(token, []byte("a-token-for-this-test"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, url := serveCustomers(t, "--http-token-file", token, "--max-version", "TX2")
	b := newTab(t, "es-CO")
	b.do(chromedp.Navigate(url + "/v1/sites/STEADY/evidence"))
	b.sees("body", "unauthorized")
	b.do(chromedp.Navigate(url + "/#/frontier?code=tripled&month=2026-05"))
	b.keys("[name=token]", "a-token-for-this-test\r")
	for _, c := range []struct{ view, file, finding string }{
		{"frontier?code=tripled&month=2026-05", "tripled-2026-05.html", "Desviación significativa: aumento"},
		{"frontier?code=steady", "steady-2026-05-31.html", "Sin alerta temprana"},
		{"site?code=gap&method=creg2010&through=2026-05-03", "gap-2026-05-03.html", "El pronóstico de la semana"},
	} {
		b.visit("#/" + c.view)
		b.sees("h1", strings.ToUpper(strings.Split(c.file, "-")[0]))
		text := b.download("#evidence-file", c.file)
		if !strings.Contains(text, c.finding) || !strings.Contains(text, "solo hasta la versión TX2") {
			t.Errorf("%s does not say %q, or its limits:\n%s", c.file, c.finding, text)
		}
	}
}
