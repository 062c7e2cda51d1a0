package query

import (
	"cmp"
	"fmt"
	"math"

	"lineabase/internal/event"
	"lineabase/internal/portfolio"
)

// Order is an order of alerts or anomalies. The empty one is the list's own.
type Order string

// BySize puts the largest size_kwh first.
const BySize Order = "size"

// Queue filters and ranks alerts or anomalies as work to do.
type Queue struct {
	Review event.ReviewState `json:",omitempty"` // a result with no review counts as open
	Sort   Order             `json:",omitempty"`
}

func (q Queue) admits(result portfolio.Queued) bool {
	return is(q.Review, cmp.Or(result.Review, event.Open))
}

// rank returns what goes before a row's key in the list's own order.
func (q Queue) rank(result portfolio.Queued) string {
	if q.Sort != BySize {
		return ""
	}
	return fmt.Sprintf("%016x", ^math.Float64bits(math.Abs(result.SizeKWh))) // the bits of positive numbers sort as the numbers do
}
