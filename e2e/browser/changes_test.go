//go:build browser

package browser

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv/rig"
)

// steady returns 100 days at TX2, each of 360 kWh: 10 an hour before noon, and 20 after. change may alter a day.
func steady(code string, last market.Date, change func(market.Date, *market.Hours)) (events []event.Event) {
	for date := last - 99; date <= last; date++ {
		s := &event.Settlement{Header: event.Header{Frontier: code, IssuedAt: date.At(24)}, Date: date, Version: market.TX2}
		for hour := range s.Hours {
			s.Hours[hour] = market.Wh(10_000 * (1 + hour/12))
		}
		if change != nil {
			change(date, &s.Hours)
		}
		events = append(events, s)
	}
	return events
}

func TestAChangingPortfolioAndItsFailingMeters(t *testing.T) {
	const name = `<b>Panadería</b> La Espiga`
	last, holiday := portfolio.Last, market.NewDate(2026, 5, 18)
	settings := filepath.Join(t.TempDir(), "settings.yaml")
	b, c := newTab(t, "es-CO"), rig.New(t)
	c.Must(os.WriteFile(settings, []byte("deviation:\n  policy_decreases: true\n"), 0o600))
	n := c.StartNode(t.TempDir(), "--config", settings, "--allow-writes")
	n.AwaitCaughtUp()
	c.Publish(slices.Concat(portfolio.History(), portfolio.Changes(),
		steady("QUIETA", market.NewDate(2026, 3, 31), nil),
		steady("LOCA", last, func(date market.Date, hours *market.Hours) {
			if date == holiday {
				hours[3] = 900_000_000
			}
		}),
		steady("CEROS", last, func(date market.Date, hours *market.Hours) {
			if date >= last-1 {
				*hours = market.Hours{}
			}
		}),
		[]event.Event{&event.Frontier{Header: event.Header{Frontier: "Frt10012", IssuedAt: last.At(30)}, Category: market.Commercial, BillingDay: 10, Name: name}},
	)...)
	n.AwaitCaughtUp()

	b.do(chromedp.Navigate(n.URL))
	b.sees("#behind", "QUIETA", "31/03/2026", "Desactualizada", "Espera datos de QUIETA")
	b.counts("#behind tbody tr", 1)
	b.sees("#anomalies", "CEROS", "Ceros")
	b.look("overview-stale")
	b.press(`.figures a[href*=stale]`)
	b.sees(".pager", "1–1 de 1")
	b.press("tbody a")
	b.sees("#behind", "Resultado desactualizado", "QUIETA")

	b.visit("#/sites?q=loca&stale=false")
	b.sees("tbody", "Dato sospechoso", "LOCA 18/05/2026")
	b.press("tbody a")
	b.sees("#suspect", "LOCA 18/05/2026")
	b.press("#suspect a")
	b.sees("#hours", "Lunes 18/05/2026", "900.350,0")

	b.visit("#/site?code=Frt10020") // its newest day is telemetry
	b.sees("#settled", "Hasta el 31/05/2026", "Liquidada", "válida para DDV")
	b.sees("#provisional", "Hasta el 01/06/2026", "Provisional")
	b.look("site-settled")
	b.press("button[lang=en]")
	b.visit("#/site?code=planta-norte&through=2026-05-30")
	b.sees("#members", "Today the site has other frontiers", "Frt10004")
	b.press("button[lang=es]")
	b.visit("#/site?code=Frt10016")
	b.sees("#estimate", "No regulatorio", "Horas rellenadas (72)")
	b.look("site-estimate")

	b.visit("#/site?code=Frt10030")
	b.sees("#members", "no tiene fronteras hoy")
	b.sees("#none", "Retirada", "Ver la del 31/05/2026")
	b.press(".facts a")
	b.sees("#retired", "Retirada desde el 01/06/2026")
	b.sees("#verdict", "Mayo de 2026")
	b.visit("#/frontier?code=Frt10004")
	b.sees("#descriptions tbody tr", "31/05/2026", "PLANTA-NORTE")
	b.visit("#/frontier?code=Frt10012&month=2026-04")
	b.sees("h1", name)
	b.sees("#verdict", "Periodo de facturación: 10/04/2026 – 09/05/2026")
	b.sees("#days", "210 días hasta el 09/05/2026")
	b.sees("#descriptions", "Desde el día 10")
	b.counts("main b", 0)

	b.visit("#/frontier?code=Frt10009&month=2026-05")
	b.sees("#verdict .held", "Política del comercializador")
	b.choose("month", "rolling")
	b.sees("#verdict", "Alerta temprana", "No regulatorio", "mediana agrupada")
	b.lacks("#verdict", "ignificativa")
	b.look("frontier")

	b.visit("#/alerts")
	b.until(element("[name=direction]"))
	b.look("alerts")
	sizes := evaluate[[]float64](b, "[...document.querySelectorAll('tbody meter')].map((m) => m.value)")
	if slices.Reverse(sizes); len(sizes) < 4 || !slices.IsSorted(sizes) {
		t.Errorf("the queue's sizes, from its end: %v", sizes)
	}
	b.choose("month", "2026-03")
	b.until("!" + says("main", "Frt10009"))

	// Two days of zeros, where 360 kWh a day is usual.
	b.visit("#/anomalies?kind=zeros&review=open")
	b.sees("tbody", "CEROS", "720,0")
	b.look("anomalies")
	b.press("tbody a")
	b.sees("#anomaly", "Ceros", "Abierta", "30/05/2026", "Energía esperada720,0 kWh", "Energía medida0,0 kWh")
	b.sees("#anomaly svg[role=img]", "30/05/2026 13:00\nMedido: 0,0 kWh\nCurva habitual: 20,0 kWh")
	b.sees("#failures", "1 falla", "2 de 15", "No es el conteo de fallas de XM")
	b.keys("[name=by]", "Ana")
	b.press("[data-state=assigned]")
	b.sees("#review .card-head", "Asignada")
	b.look("anomaly")
	b.visit("#/anomalies?review=assigned")
	b.sees("tbody", "CEROS", "Ana")
	b.press("tbody a")
	b.until(element("#anomaly"))

	c.Publish(&event.Settlement{Header: event.Header{Frontier: "CEROS", IssuedAt: last.At(48)}, Date: last - 1, Version: market.TXR, Hours: market.Hours(slices.Repeat([]market.Wh{15_000}, 24))})
	b.sees("#review", "Esta anomalía no existe")
	b.sees("#history", "Retirada", "Asignada", "Abierta")
}

// The proxy names the user, and answers with a status that has every kind of trouble, which a real node would take minutes to get into.
func TestTroublesAndAUserBehindAProxy(t *testing.T) {
	const status = `{"ready":true,"caught_up":false,"input_lag":1200,"journal_lag":34,"lost_input":7,"lost_input_at":"2026-06-01T15:00:00Z",
		"retrying":[{"what":"publishing","since":"2026-06-01T13:05:00Z","error":"<b>no leader</b>"}],
		"held_back":[{"topic":"lineabase.reviews","partition":2,"offset":9}],"warnings":["the disk is nearly full"]}`
	b := newTab(t, "en-GB")
	c := rig.New(t)
	n := c.StartNode(t.TempDir(), "--allow-writes", "--user-header", "X-User")
	n.AwaitCaughtUp()
	for code, daysBehind := range map[string]market.Date{"QUIETA": 61, "A": 0, "B": 0, "C": 4, "D": 4, "E": 4, "F": 4} {
		c.Publish(steady(code, portfolio.Last-daysBehind, nil)...)
	}
	n.AwaitCaughtUp()
	target, err := url.Parse(n.URL)
	c.Must(err)
	routes := http.NewServeMux()
	routes.Handle("/", &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Header.Set("X-User", "Inés")
	}})
	routes.HandleFunc("/v1/status", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(status)) })
	proxy := httptest.NewServer(routes)
	defer proxy.Close()

	b.do(chromedp.Navigate(proxy.URL))
	b.sees(".health", "Retrying")
	b.sees("#retrying", "failing since 1 Jun 2026, 08:05", "publishing: <b>no leader</b>")
	b.sees("#held", "Nothing is lost", "lineabase.reviews partition 2, offset 9")
	b.sees("#lost", "deleted 7 input records", "1 Jun 2026, 10:00")
	b.sees("#warnings", "the disk is nearly full")
	b.sees(".figures", "1,234")
	b.sees("#behind", "QUIETA", "Stale")
	b.lacks("main", "Every site has a baseline")
	b.until(element("#outage"))
	b.look("troubles")
	if _, csv := n.Get("/v1/sites?stale=true&format=csv"); !strings.Contains(csv, ",stale,waiting_for,") || !strings.Contains(csv, ",true,QUIETA,0") {
		t.Errorf("the download of stale sites:\n%s", csv)
	}

	b.press(`#anomalies a[href*="QUIETA"]`)
	b.sees("#failures", "of 15", "Overdue")
	b.until(element("[name=by]") + "?.readOnly")
	b.press("[data-state=assigned]")
	b.sees("#history", "Assigned", "Inés")
	b.look("silent")
}
