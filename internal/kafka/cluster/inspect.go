package cluster

import "context"

// ReadAt visits the record of p at an offset, if there is one there. It fetches a single batch, and never
// waits. It returns ErrOutOfRange if the offset is before the partition's start or past its end.
func (c *Client) ReadAt(ctx context.Context, p Partitioned, offset int64, visit func(*Record)) error {
	chunk, err := c.fetch(ctx, p, offset, 0, 1)
	if err != nil {
		return err
	}
	defer chunk.Release()
	return chunk.Each(func(r *Record) error {
		if r.Offset == offset {
			visit(r)
		}
		return nil
	})
}

// Brokers returns how many brokers the cluster has now.
func (c *Client) Brokers(ctx context.Context) (brokers int, err error) {
	err = c.Retry(ctx, "listing the brokers", func(ctx context.Context) error {
		_, brokers, err = c.describe(ctx, []string{c.Topic(Journal)})
		return err
	})
	return brokers, err
}
