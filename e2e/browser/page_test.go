//go:build browser

package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"lineabase/internal/demo"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv/rig"
)

// portfolio's history ends on 2026-05-31. TX2 doubled that month for Frt10010, and TXF corrects it.
var portfolio = demo.NewPortfolio(market.NewDate(2026, 7, 15))

func start(t *testing.T, events ...event.Event) (*rig.Cluster, *rig.Node) {
	c := rig.New(t)
	n := c.StartNode(t.TempDir())
	n.AwaitCaughtUp()
	c.Publish(events...)
	n.AwaitCaughtUp()
	return c, n
}

func TestFromOverviewToEvidenceAndThroughARestatement(t *testing.T) {
	b := newTab(t, "es-CO")
	c, n := start(t, portfolio.History()...)
	b.do(chromedp.Navigate(n.URL))
	b.sees("main", "Qué requiere atención", "39 predios · 40 fronteras · datos hasta el 31/05/2026")
	b.sees("#sites", "Frt10016", "19/05/2026 – 21/05/2026")
	b.sees("#restatements", "Ninguna liquidación")

	b.look("overview")
	b.press(`#alerts a[href*="Frt10010&month=2026-05"]`)
	b.sees("#verdict", "Mayo de 2026", "Significativa", "por encima de")
	b.counts("#verdict .path .failed", 4)
	b.counts("#days .chart .hover", 210)
	b.counts("#boxes .chart .box", 2)
	b.counts("#band .chart .used", 12)
	b.until(element("h1") + " === document.activeElement")

	// The page changes by itself, and keeps the focus, the scroll and what was opened.
	b.press("#days summary")
	b.run("scrollTo(0, 150); window.before = document.activeElement")
	c.Publish(portfolio.Restatement()...)
	b.sees("#verdict", "Normal", "dentro de")
	b.counts("#days .chart .ring", 31)
	b.sees("#history", "Significativa", "Retirada")
	b.counts("form.entry", 0) // writes are off
	b.until("document.activeElement === window.before && scrollY > 0 && " + element("#days details") + ".open")

	b.press("button[lang=en]")
	b.sees("#verdict", "Verdict: May 2026", "Consumption for May 2026")
	b.press("a.brand")
	b.sees("#restatements", "Frt10010", "TX2 → TXF", "-50.0%")
	b.until("!" + says("#alerts", "Frt10010"))

	n.Stop()
	b.sees(".banner", "may be out of date")
	b.sees("#restatements", "Frt10010")
}

func TestSearchASiteAndItsPast(t *testing.T) {
	b := newTab(t, "en-US")
	_, n := start(t, portfolio.History()...)
	b.do(chromedp.Navigate(n.URL + "/#/sites"))
	b.sees(".pager", "1–25 of 39")
	b.press(".pager [data-key=after]")
	b.sees(".pager", "26–39 of 39")
	b.keys("[name=q]", "t10002")
	b.sees(".pager", "1–1 of 1")
	b.until("document.activeElement.value === 't10002' && location.hash === '#/sites?q=t10002'")

	b.press("tbody a")
	b.sees("h1", "PLANTA-NORTE")
	b.counts("#sample .panel svg", 4)
	b.sees("#rules", "Disconnection: replaced", "Largest of the sample: dropped", "TX2")
	b.sees("#forecast", "Not regulatory", "80% interval")
	b.counts("#profile .chart .series", 4)
	b.counts("#reductions tbody tr", 2)
	b.look("site")

	b.choose("through", "2026-03-15")
	b.sees("main", "Through 15 Mar 2026")
	b.do(chromedp.Reload()) // the address alone brings the view back
	b.sees("main", "Through 15 Mar 2026")
	if text := b.download("[data-format=csv]", "site-planta-norte-2026-03-15.csv"); !strings.Contains(text, "PLANTA-NORTE,xm2023") {
		t.Errorf("the download:\n%s", text)
	}
	b.choose("method", "creg2010")
	b.sees("#sample", "105-day")

	b.do(chromedp.EmulateViewport(360, 740))
	for _, language := range []string{"es", "en"} {
		b.press("button[lang=" + language + "]")
		for _, view := range [][2]string{
			{"", "#rejects"}, {"alerts", "[name=direction]"}, {"hours?code=planta-norte", "#year a"}, {"anomalies", "[name=review]"}, {"sites", "[name=basis]"}, {"site?code=planta-norte", "#reductions td"},
			{"frontier?code=frt10011", "#notes"}, {"site?code=frt10016", ".banner"}, {"frontier?code=frt10040", "#band svg"},
			{"site?code=frt10040", "#none"}, {"site?code=nowhere", ".alone a[href*=nowhere]"},
		} {
			b.visit("#/" + view[0])
			b.until(element(view[1]))
			b.sound("#/"+view[0]+" in "+language, 360)
		}
	}
}

func TestTokenOnceAndUsersTextStaysText(t *testing.T) {
	const note = `<script>window.ran = true</script><b>bold</b>`
	b := newTab(t, "es")
	tokenFile := filepath.Join(t.TempDir(), "token")
	c := rig.New(t)
	c.Must(os.WriteFile(tokenFile, []byte("right"), 0o600))
	n := c.StartNode(t.TempDir(), "--http-token-file", tokenFile)
	rig.Eventually(t, "the node is ready", func() bool { _, text := n.Get("/readyz"); return text == "ok\n" })

	b.do(chromedp.Navigate(n.URL))
	b.keys("[name=token]", "wrong\r")
	b.sees(".banner", "no es correcto")
	b.keys("[name=token]", "\b\b\b\b\bright\r")
	b.sees("#welcome", "Aún no hay datos")
	b.do(chromedp.Reload())
	b.sees("#welcome", "Aún no hay datos")

	codes := []string{`..`, `<B>A/B "C"</B> ?#&%2F`}
	for _, code := range codes {
		date := market.NewDate(2026, 1, 1)
		head := event.Header{Frontier: code, IssuedAt: date.At(24)}
		c.Publish(&event.Settlement{Header: head, Date: date, Version: market.TX2, Hours: market.Hours{1_234_500}},
			&event.Note{Header: head, Date: date, About: market.Works, Text: note})
	}
	c.Send("readings", note)
	b.sees("#rejects", note)
	for i, code := range codes {
		b.visit("#/")
		b.counts("#sites tbody tr", len(codes))
		b.press(fmt.Sprintf("#sites tr:nth-child(%d) a", i+1))
		b.sees("h1", code)
		b.sees("#rules", "1.234,5", "01/01/2026")
		b.press(".facts a")
		b.sees("#notes", note)
		b.counts("main b, main script", 0)
	}
}
