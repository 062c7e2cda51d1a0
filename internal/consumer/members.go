package consumer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"
)

// Members is the claims of all the members of one generation, from the one that has run longest.
type Members []Claim

// Members asks the group's coordinator for the claims. They do not come with the assignment, because
// a leader of the first release would not send them. It returns cluster.ErrEvicted if the generation is over.
func (g *Generation) Members(ctx context.Context) (members Members, err error) {
	err = g.client.Retry(ctx, "describing group "+g.client.Group(), func(ctx context.Context) error {
		described, err := g.client.Members(ctx)
		if err != nil {
			return err
		}
		// If the generation is still current after the answer, the answer was about it.
		if err := g.client.Heartbeat(ctx, g.joined.ID, g.joined.MemberID); err != nil || len(described) == 0 {
			return cmp.Or(err, error(kafka.RebalanceInProgress))
		}
		for _, m := range described {
			members = append(members, describe(g.client, m))
		}
		return nil
	})
	slices.SortFunc(members, func(a, b Claim) int {
		return cmp.Or(cmp.Compare(a.Started, b.Started), cmp.Compare(a.Settings, b.Settings), cmp.Compare(a.id, b.id))
	})
	return members, err
}

// Format returns the newest journal format that every member reads.
func (m Members) Format() int {
	return max(1, slices.MinFunc(m, func(a, b Claim) int { return cmp.Compare(a.Format, b.Format) }).Format)
}

// Leading returns the member whose settings the whole group is to use, which is the same for whoever asks. The
// settings in force stay so while any member has them. So a node with other settings changes nothing by joining,
// and a rolling change takes effect when it reaches the last node. It returns false if some member is of the
// first release, which neither tells its settings nor accepts another's.
func (m Members) Leading() (Claim, bool) {
	if slices.ContainsFunc(m, func(c Claim) bool { return c.Settings == "" }) {
		return Claim{}, false
	}
	for _, witness := range m {
		if at := slices.IndexFunc(m, func(c Claim) bool { return c.Settings == witness.InForce }); at >= 0 {
			return m[at], true
		}
	}
	return m[0], true
}

// Name lists the members that fit a test, for a message. It returns "" if none does.
func (m Members) Name(fits func(Claim) bool) string {
	var names []string
	for i, c := range m {
		if fits(c) {
			names = append(names, cmp.Or(c.URL, fmt.Sprint("node ", i+1)))
		}
	}
	return strings.Join(names, ", ")
}
