package node

import (
	"context"

	"lineabase/internal/node/notify"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
)

// notify runs the node's part in the notifications for one generation. The owner of journal partition 0 sends them.
func (s *serving) notify(ctx context.Context) error {
	n, g := s.node, s.generation
	n.notifier.Run(ctx, &notify.Stream{
		Client: n.client, Outputs: s.destination, Confirm: g.Confirm, Commit: g.CommitNow, Warn: n.warn,
		Sends:    len(g.Journal) > 0 && g.Journal[0].Partition == 0,
		CaughtUp: func(ctx context.Context) bool { return n.Status(ctx).CaughtUp },
		Clock: func() (clock portfolio.Clock, known bool) {
			err := n.View(0, func(v *pipeline.View) error {
				clock = v.Clock()
				return nil
			})
			return clock, err == nil
		},
	})
	return nil
}
