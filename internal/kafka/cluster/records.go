package cluster

import "context"

// Records returns how many records have ever been written to a topic: 0 if it does not exist.
func (c *Client) Records(ctx context.Context, topic string) (records int64, err error) {
	var counts map[string]int
	err = c.Retry(ctx, "looking for "+topic, func(ctx context.Context) error {
		counts, _, err = c.describe(ctx, []string{topic})
		return err
	})
	if err != nil || counts[topic] == 0 {
		return 0, err
	}
	ranges, err := c.Offsets(ctx, topic)
	for _, held := range ranges {
		records += held.End
	}
	return records, err
}
