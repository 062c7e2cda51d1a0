package notify

import (
	"fmt"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv/rig"
)

func TestAnAnomalyFiresAndResolvesWhenItEnds(t *testing.T) {
	t.Parallel()
	a, r, c := startAlertmanager(t, rig.FreeAddress(t)), newReceiver(t), rig.New(t)
	c.StartNode(t.TempDir(), append(a.flags(), "--webhook", r.URL)...)
	history := settled("Frt1", may-3, may, market.TX2, 100_000)
	for _, e := range history[len(history)-3:] {
		e.(*event.Settlement).Hours = [24]market.Wh{}
	}
	c.Publish(history...)
	const id = "Frt1/zeros/2026-05-29T00"
	link := page + "/#/frontier?anomaly=Frt1%2Fzeros%2F2026-05-29T00&code=Frt1"
	if got := r.await(id, "open"); got.Sentence == "" || got.URL != link {
		t.Errorf("got %+v, want a sentence and the link %s", got, link)
	}
	if got := a.await(id, "warning", "firing"); got.Labels["alertname"] != "LineabaseMeterAnomaly" || got.Labels["kind"] != "zeros" {
		t.Errorf("the labels are %v", got.Labels)
	}
	c.Publish(settled("Frt1", may+1, may+1, market.TX2, 100_000)[:3]...)
	r.await(id, "ended")
	a.await(id, "warning", "resolved")
}

func TestAReviewResolvesAnAlertAndOpensItAgain(t *testing.T) {
	t.Parallel()
	a, c := startAlertmanager(t, rig.FreeAddress(t)), rig.New(t)
	c.StartNode(t.TempDir(), a.flags()...)
	c.Publish(deviating("Frt1", may)...)
	id := monthly("Frt1", may)
	a.await(id, "warning", "firing")
	for day, step := range [][2]string{{"closed", "resolved"}, {"assigned", "firing"}} {
		c.Send("reviews", fmt.Sprintf(`{"id":%q,"state":%q,"issued_at":"2026-06-0%dT12:00:00Z"}`, id, step[0], day+1))
		if got := a.await(id, "warning", step[1]); got.Annotations["review"] != step[0] {
			t.Errorf("after a review that is %s, the annotations are %v", step[0], got.Annotations)
		}
	}
}
