package consumer

import (
	"cmp"
	"slices"
)

// Follows returns the journal partitions of which this node is a standby.
func (g *Generation) Follows(members Members) []int {
	at := slices.IndexFunc(members, func(c Claim) bool { return c.id == g.joined.MemberID })
	if at < 0 {
		return nil
	}
	return members.standbys()[at]
}

// standbys returns the partitions that each member follows. Every member works it out alone, and all agree.
//
// When a node is lost, the balancer keeps the shares equal, even if a partition must then go to a node that does
// not store it. So an owner's partitions are dealt to the members that would have the fewest if that owner
// were lost. Among those, a partition goes to the one that stores most of it.
func (m Members) standbys() [][]int {
	follows, copies := make([][]int, len(m)), 0
	for _, c := range m {
		copies = max(copies, c.Standbys)
	}
	for range min(copies, len(m)-1) {
		for owner := range m {
			inherits := make([]int, len(m))
			for _, partition := range m[owner].owns {
				better := func(a, b int) bool {
					return cmp.Or(
						cmp.Compare(len(m[a].owns)+inherits[a], len(m[b].owns)+inherits[b]),
						cmp.Compare(m[b].Stored[partition], m[a].Stored[partition]),
						cmp.Compare(len(follows[a]), len(follows[b]))) < 0
				}
				best := none
				for i := range m {
					if i != owner && m[i].Standbys > 0 && !slices.Contains(follows[i], partition) && (best == none || better(i, best)) {
						best = i
					}
				}
				if best != none {
					follows[best], inherits[best] = append(follows[best], partition), inherits[best]+1
				}
			}
		}
	}
	for _, partitions := range follows {
		slices.Sort(partitions)
	}
	return follows
}
