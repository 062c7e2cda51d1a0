package e2e

import (
	"crypto/sha512"
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/event"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/testenv/rig"
)

func TestBadRecordsGoToRejectsAndTheStreamGoesOn(t *testing.T) {
	reading := func(hour, kwh string) string {
		return fmt.Sprintf(`{"frontier":"frt1","hour_start":%q,"kwh":%s}`, hour, kwh)
	}
	day := func(date, version string, values int) string {
		return fmt.Sprintf(`{"frontier":"frt1","date":%q,"version":%q,"kwh":[1%s]}`, date, version, strings.Repeat(",1", values-1))
	}
	codec, err := goavro.NewCodec(event.Readings.Schema().Text)
	if err != nil {
		t.Fatal(err)
	}
	notANumber, err := codec.SingleFromNative(nil, map[string]any{"frontier": "F", "hour_start": int64(1767243600000), "kwh": math.NaN()})
	if err != nil {
		t.Fatal(err)
	}
	const hour = "2026-01-01T00:00:00-05:00"
	bad := map[string][]struct{ value, class, cause string }{
		"readings": {
			{"\x01\x02\xff", "undecodable", "neither"},
			{"", "undecodable", "tombstone"},
			{string(notANumber[:14]), "undecodable", "short buffer"},
			{`{"frontier":"F","kwh":1}`, "missing_field", "hour_start"},
			{reading(hour, "-1"), "bad_energy", "negative"},
			{string(notANumber), "bad_energy", "not a finite"},
			{reading(hour, "1e12"), "bad_energy", "absurd"},
			{reading("2026-01-01T00:30:00-05:00", "1"), "off_the_hour", "00:30"},
			{reading("2099-01-01T00:00:00Z", "1"), "future_date", "future"},
			{strings.Repeat("x", 1_000_000), "undecodable", "neither"},
		},
		"settlements": {{day("2026-01-01", "TX0", 24), "unknown_version", "TX0"}, {day("2026-01-01", "TX2", 23), "not_24_values", "got 23"}},
		"bills":       {{`{"frontier":"F","from":"2026-02-01","to":"2026-01-01","kwh":1}`, "bad_field", "reversed"}},
	}
	c, n := running(t)
	follower := rig.Start(t, exec.Command(rig.Binary("replayer"), append([]string{"tail", "baselines", "--follow"}, c.Flags()...)...))
	for topic, records := range bad {
		for _, r := range records {
			c.Send(topic, r.value)
		}
	}
	c.Send("settlements", day("2026-01-01", "tx2", 24))
	n.AwaitCaughtUp()
	follower.AwaitOutput(`"site":"Frt1"`)
	follower.Stop()

	rejects := rig.Read[feed.Reject](c, "rejects", feed.TailOptions{})
	if len(rejects) != 13 || n.Metric("lineabase_rejects_total") != 13 || n.Metric(`lineabase_rejects_total{cause="bad_energy"}`) != 3 || n.Status().Rejects != 13 {
		t.Fatalf("%d rejects, want 13 in the topic, the metrics and the status", len(rejects))
	}
	for _, got := range rejects {
		offset, _ := got.Offset.Int64()
		want, value := bad[strings.TrimPrefix(got.Topic, c.Prefix+".")][offset], got.Value+string(got.ValueBase64)
		kept := value == want.value || got.Truncated && strings.HasPrefix(want.value, value)
		if got.Class != want.class || !strings.Contains(got.Cause, want.cause) || got.Partition != "0" || !kept {
			t.Errorf("%s offset %d: %s, %q, bytes kept %t; want %s, %q", got.Topic, offset, got.Class, got.Cause, kept, want.class, want.cause)
		}
	}
}

func TestASiteTooLargeForOneRecordDoesNotStopTheStream(t *testing.T) {
	events := flat(market.Ending(may.Last(), 1), market.TX2, 1000)
	for n := range 8000 {
		code := fmt.Sprintf("%X", sha512.Sum384(fmt.Append(nil, n))) // long, and beyond compression
		events = append(events, &event.Frontier{Header: event.Header{Frontier: code, IssuedAt: 1}, Site: "Frt1"})
	}
	c, n := running(t)
	c.Publish(events...)
	n.AwaitCaughtUp()
	got := rig.Read[baseline.Result](c, "baselines", feed.TailOptions{Latest: true})
	if len(got) != 1 || got[0].Status != baseline.InsufficientData || len(got[0].Frontiers) != 500 {
		t.Errorf("want one insufficient baseline that names 500 of its frontiers, got %d results", len(got))
	}
}
