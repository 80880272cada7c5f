package store

import (
	"math"
	"slices"

	"ccnd/cs"
)

// maxTree knows the highest rank in the store, whichever replacement runs. Level 0 holds the maximum of
// each run of 16 IDs, and each further level that of 16 elements of the one below.
type maxTree struct{ levels [][]float64 }

const fanout = 16

func (t *maxTree) max() float64 {
	if len(t.levels) == 0 {
		return math.Inf(-1)
	}
	return t.levels[len(t.levels)-1][0]
}

// cover extends the tree over an ID.
func (t *maxTree) cover(id uint32) {
	for level, i := 0, int(id/fanout); ; level, i = level+1, i/fanout {
		if level == len(t.levels) {
			t.levels = append(t.levels, []float64{t.maxOfLevel(level - 1)})
		}
		for len(t.levels[level]) <= i {
			t.levels[level] = append(t.levels[level], math.Inf(-1))
		}
		if len(t.levels[level]) == 1 {
			return
		}
	}
}

func (t *maxTree) maxOfLevel(level int) float64 {
	if level < 0 {
		return math.Inf(-1)
	}
	return slices.Max(t.levels[level])
}

// setRank raises an entry's rank.
func (s *Store) setRank(e *cs.Entry, rank float64) {
	e.Rank, s.record(e.ID).inSketch = max(e.Rank, rank), false
	t, i := &s.ranks, uint32(e.ID)
	if len(t.levels) == 0 || int(i/fanout) >= len(t.levels[0]) {
		t.cover(i)
	}
	for _, level := range t.levels {
		if i /= fanout; level[i] >= rank {
			return
		}
		level[i] = rank
	}
}

// clearRank takes a leaving entry out of the tree.
func (s *Store) clearRank(e *cs.Entry) {
	old, i := e.Rank, uint32(e.ID)/fanout
	e.Rank = math.Inf(-1)
	if s.ranks.levels[0][i] != old {
		return
	}
	highest := math.Inf(-1)
	for id := max(i*fanout, 1); id <= min(i*fanout+fanout-1, s.records.Highest()); id++ {
		if rank := s.records.At(id).Rank; rank > highest {
			highest = rank
		}
	}
	for _, level := range s.ranks.levels {
		if level[i] != old || highest == old {
			return
		}
		level[i] = highest
		i /= fanout
		for _, rank := range level[i*fanout : min(int(i+1)*fanout, len(level))] {
			if rank > highest {
				highest = rank
			}
		}
	}
}
