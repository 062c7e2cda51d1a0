package e2e

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/replay"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

func journalled(c *rig.Cluster) *replay.Book {
	book := replay.NewBook(replay.Filter{})
	_, err := journaltopic.Scan(c.T.Context(), c.Client, book.Add)
	c.Must(err)
	return book
}

// The file's rows are the year's quarter hours in order, so row n starts n quarters after midnight on 1 January.
func TestTheSteelPlantsQuarterHoursThroughTheTopics(t *testing.T) {
	file, err := os.Open(testenv.Shared(t, "data", "steel", "steel-2018.csv.gz"))
	c := rig.New(t)
	c.Must(err)
	defer file.Close()
	text, err := gzip.NewReader(file)
	c.Must(err)
	rows, err := csv.NewReader(text).ReadAll()
	c.Must(err)
	var records []string
	for n, row := range rows[1:] {
		start := market.NewDate(2018, 1, 1).At(0).Time().Add(time.Duration(n) * 15 * time.Minute)
		records = append(records, fmt.Sprintf(`{"frontier":"STEEL","hour_start":%q,"minutes":15,"kwh":%s}`, start.Format(time.RFC3339), row[1]))
	}
	n := c.StartNode(t.TempDir())
	n.AwaitCaughtUp()
	c.Send("readings", records...)
	n.AwaitCaughtUp()
	book := journalled(c)
	if got := replay.Cover(book.Frontiers()[0]); got.CompleteDays != 365 || math.Abs(got.KWh-959_636.71) > 0.0005 || n.Status().Rejects != 0 {
		t.Errorf("%d days and %.3f kWh, with %d rejects", got.CompleteDays, got.KWh, n.Status().Rejects)
	}
	oracle.Equal(t, c.Published().Standing(), oracle.FromBook(t, config.Default(), book))
}

// A meter sends quarter hours of 1 kWh without saying so. Its readings on the hour must not pass for whole hours.
func TestQuarterHoursWithNoLengthMakeNoDayUntilTheyAreSentAgain(t *testing.T) {
	c := rig.New(t)
	n := c.StartNode(t.TempDir())
	n.AwaitCaughtUp()
	last := market.NewDate(2026, 5, 31)
	send := func(extra string) []baseline.Result {
		var records []string
		for quarter := range 60 * 96 {
			start := (last - 59).At(0).Time().Add(time.Duration(quarter) * 15 * time.Minute)
			records = append(records, fmt.Sprintf(`{"frontier":"A","hour_start":%q,"kwh":1%s}`, start.Format(time.RFC3339), extra))
		}
		c.Send("readings", records...)
		n.AwaitCaughtUp()
		return rig.Read[baseline.Result](c, "baselines", feed.TailOptions{Latest: true})
	}
	if got := send(""); len(got) > 0 && got[0].Status != baseline.StatusWithdrawn || n.Status().Rejects != 60*72 {
		t.Errorf("with no length: %+v, and %d rejects", got, n.Status().Rejects)
	}
	if got := send(`,"minutes":15`); len(got) != 1 || got[0].Status != baseline.OK || got[0].DayTypes.Weekday.KWh != 96 {
		t.Errorf("with their length: %+v", got)
	}
}

func TestBadChangesAreRejectedByField(t *testing.T) {
	c := rig.New(t)
	n := c.StartNode(t.TempDir())
	n.AwaitCaughtUp()
	const hour = `{"frontier":"A","hour_start":"2026-05-31T10:`
	want := map[string]string{
		hour + `00:00-05:00","kwh":1,"minutes":7}`:                    "minutes: want 5, 10, 15, 30 or 60, got 7",
		hour + `00:00-05:00","kwh":1,"minutes":0}`:                    "minutes: want 5",
		hour + `10:00-05:00","kwh":1,"minutes":15}`:                   "hour_start: an interval of 15 minutes cannot start at 10:10",
		hour + `00:00-05:00","kwh":1,"meter":"bakup"}`:                `meter: "bakup" is neither`,
		hour + `00:00-05:00","kwh":4294967.295}`:                      "kwh: 4294967.295 kWh is a meter's error code",
		hour + `15:00-05:00","kwh":2147483.647,"minutes":15}`:         "kwh: 2147483.647 kWh is a meter's error code",
		`{"frontier":"A","billing_day":31}`:                           "billing_day: want a day from 1 to 28",
		`{"frontier":"A","billing_day":0}`:                            "billing_day: want a day from 1 to 28",
		`{"frontier":"A","meter_class":3}`:                            "meter_class: want 0.2, 0.5, 1 or 2",
		`{"frontier":"A","retired":true}`:                             "from: a retired frontier needs the date",
		`{"frontier":"A","retired":true,"from":"1970-01-01"}`:         "from: 1970-01-01 is before",
		`{"frontier":"A","retired":true,"from":"2926-01-01"}`:         "from: 2926-01-01 is more than a year",
		`{"frontier":"A","from":"2026-05-01","cancelled":"probably"}`: "cancelled: want true or false",
	}
	for record := range want {
		topic := event.Frontiers
		if strings.HasPrefix(record, hour) {
			topic = event.Readings
		}
		c.Send(topic.String(), record)
	}
	// A cancellation needs only what identifies it.
	c.Send("readings", hour+`00:00-05:00","cancelled":true}`)
	c.Send("settlements", `{"frontier":"A","date":"2026-05-31","version":"TX10","cancelled":true}`)
	c.Send("bills", `{"frontier":"A","from":"2026-05-01","to":"2026-05-31","cancelled":true}`)
	n.AwaitCaughtUp()
	rejects := rig.Read[feed.Reject](c, "rejects", feed.TailOptions{})
	for _, r := range rejects {
		if cause, expected := want[r.Value]; !expected || !strings.HasPrefix(r.Cause, cause) {
			t.Errorf("%s was rejected with %q, want %q", r.Value, r.Cause, cause)
		}
	}
	if len(rejects) != len(want) {
		t.Errorf("%d rejects, want %d", len(rejects), len(want))
	}
}
