package output

import (
	"lineabase/internal/baseline"
	"lineabase/internal/deviation"
)

// shortList is the length to which the lists of a result are cut when it would not
// fit a Kafka record, as when a whole portfolio is given one site by mistake. The
// broker would refuse it for ever, and so stop the partition. No figure is cut.
const shortList = 500

func cut[T any](list []T) []T { return list[:min(len(list), shortList)] }

func shortenBaseline(r baseline.Result) baseline.Result {
	r.Frontiers, r.Missing = cut(r.Frontiers), cut(r.Missing)
	return r
}

func shortenReduction(r baseline.Reduction) baseline.Reduction {
	r.Frontiers, r.Missing, r.Programmes = cut(r.Frontiers), cut(r.Missing), cut(r.Programmes)
	return r
}

func shortenVerdict(v deviation.Verdict) deviation.Verdict {
	if v.Bill != nil {
		bill := *v.Bill
		bill.Superseded, v.Bill = cut(bill.Superseded), &bill
	}
	return v
}
