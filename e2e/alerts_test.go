package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/testenv/rig"
)

var may = market.NewMonth(2026, 5)

// flat returns settlements of the same energy in every hour of the days.
func flat(days market.Span, version market.Version, hourly market.Wh) (events []event.Event) {
	for date := days.From; date <= days.To; date++ {
		s := &event.Settlement{Header: event.Header{Frontier: "Frt1", IssuedAt: 1}, Date: date, Version: version}
		for h := range s.Hours {
			s.Hours[h] = hourly
		}
		events = append(events, s)
	}
	return events
}

func TestTheExampleServiceOpensUpdatesAndClosesAVisit(t *testing.T) {
	example := filepath.Join(t.TempDir(), "alerts")
	c, n := running(t, "--output-format", "json")
	c.Must(exec.Command("go", "build", "-o", example, "../examples/alerts").Run())
	service := rig.Start(t, exec.Command(example, "-broker", c.Broker, "-topic", c.Client.Topic("alerts"), "-group", c.Prefix+"-visits"))
	month := market.Span{From: may.First(), To: may.Last()}
	c.Publish(flat(market.Span{From: (may - 12).First(), To: may.First() - 1}, market.TX2, 1000)...)
	// A constant year has a band of no width. The rises stay under the rolling verdict's 50%.
	for i, hourly := range []market.Wh{1200, 1200, 1300, 1000} {
		c.Publish(flat(month, market.TX2+market.Version(i), hourly)...)
		n.AwaitCaughtUp()
	}
	service.AwaitOutput("close Frt1/monthly/2026-05, now normal")

	// A repeat of the first revision must not open the visit again; a new alert after it shows that it was read.
	repeat := rig.Read[map[string]any](c, "alerts", feed.TailOptions{})[0]
	c.Send("alerts", fmt.Sprintf(`{"id":%q,"revision":%v,"status":"significant"}`, repeat["id"], repeat["revision"]), `{"id":"end","status":"significant"}`)
	service.AwaitOutput("open end")
	service.Stop()
	actions := slices.Compact(regexp.MustCompile(`(open|update|close) Frt1\S*[0-9a-z]`).FindAllString(service.Output(), -1))
	if want := []string{"open Frt1/monthly/2026-05", "update Frt1/monthly/2026-05", "close Frt1/monthly/2026-05"}; !slices.Equal(actions, want) {
		t.Errorf("the service did %q, want %q", actions, want)
	}
}

func TestTheAdaptiveForecastHasItsOwnTopicAndIsWithdrawnWhenTurnedOff(t *testing.T) {
	file := filepath.Join(t.TempDir(), "settings.yaml")
	if err := os.WriteFile(file, []byte("baseline: {publish_adaptive: true}"), 0o600); err != nil {
		t.Fatal(err)
	}
	c, n := running(t, "--config", file)
	c.Publish(flat(market.Ending(may.Last(), 210), market.TX2, 1000)...)
	n.AwaitCaughtUp()
	for topic, method := range map[string]baseline.Method{"baselines": baseline.XM2023, "forecasts": baseline.Adaptive} {
		got := rig.Read[baseline.Result](c, topic, feed.TailOptions{Latest: true})
		if len(got) != 1 || got[0].Method != method || got[0].Regulatory != (method == baseline.XM2023) {
			t.Fatalf("%s has %+v, want one result by %s", topic, got, method)
		}
		near(t, topic, got[0].DayTypes.Weekday.KWh, 24, 0.001)
	}
	n.Stop()
	c.StartNode(n.DataDir).AwaitCaughtUp()
	if got := rig.Read[baseline.Result](c, "forecasts", feed.TailOptions{Latest: true}); got[0].Status != baseline.StatusWithdrawn {
		t.Errorf("with the setting off the forecast is %s, want withdrawn", got[0].Status)
	}
}
