package consumer

// place returns the member that gets each partition. The members' shares differ by at most one partition.
// Among such assignments, it picks one that leaves the fewest journal records to replay. stored[m][p] is how
// many records of partition p member m has applied.
//
// This is a minimum-cost flow problem, solved by cancelling cycles. It starts from any balanced assignment,
// and passes partitions around a ring of members as long as some ring reduces the records to replay.
func place(partitions int, stored []map[int]int64) []int {
	owner, held := make([]int, partitions), make([][]int64, partitions)
	for p := range owner {
		owner[p], held[p] = p%len(stored), make([]int64, len(stored))
		for m := range stored {
			held[p][m] = stored[m][p]
		}
	}
	for {
		ring := gainfulRing(bestMoves(owner, held, len(stored)), len(stored)+1)
		if ring == nil {
			return owner
		}
		for _, m := range ring {
			if m.partition != none {
				owner[m.partition] = m.to
			}
		}
	}
}

// move passes a partition from one member to another. gain is how many fewer records must then be replayed.
type move struct {
	from, to, partition int
	gain                int64
}

// none is the partition of a move that only closes a ring.
const none = -1

// bestMoves returns the best move between each pair of members. It adds one imaginary member. Through it, a
// ring can take a partition from a member with a larger share and give one to a member with a smaller share.
func bestMoves(owner []int, held [][]int64, members int) (moves []move) {
	shares := make([][]int, members)
	for p, m := range owner {
		shares[m] = append(shares[m], p)
	}
	for from, share := range shares {
		if len(share) > len(owner)/members {
			moves = append(moves, move{from: members, to: from, partition: none})
		} else {
			moves = append(moves, move{from: from, to: members, partition: none})
		}
		for to := 0; to < members && len(share) > 0; to++ {
			best := move{from: from, to: to, partition: none}
			for _, p := range share {
				if gain := held[p][to] - held[p][from]; best.partition == none || gain > best.gain {
					best.partition, best.gain = p, gain
				}
			}
			moves = append(moves, best)
		}
	}
	return moves
}

// gainfulRing returns a cycle of moves whose gains sum above zero, or nil if there
// is none. It is Bellman-Ford, stopped as soon as the best paths close a loop.
func gainfulRing(moves []move, members int) []*move {
	best, via := make([]int64, members), make([]*move, members)
	for {
		last := none
		for i := range moves {
			if m := &moves[i]; best[m.from]+m.gain > best[m.to] {
				best[m.to], via[m.to], last = best[m.from]+m.gain, m, m.to
			}
		}
		if last == none {
			return nil
		}
		for step := 0; step < members && via[last] != nil; step++ {
			last = via[last].from
		}
		if via[last] != nil { // more steps than members, so this one is on a loop
			ring := []*move{via[last]}
			for at := via[last].from; at != last; at = via[at].from {
				ring = append(ring, via[at])
			}
			return ring
		}
	}
}
