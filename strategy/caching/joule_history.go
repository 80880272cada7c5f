package caching

import "math/bits"

// history is what joule remembers of a name, whether or not it is cached. It takes 40 bytes.
type history struct {
	hash   uint64            // never 0
	counts [memories]float32 // its requests as of tick, faded over each memory
	tick   uint32
	class  uint8

	hops, originHops uint8 // of its Data, when that last came by

	perishable bool // the Interest for that Data had MustBeFresh
	withdrawn  bool // the routers upstream were told to expect no more requests from here
	atNeighbor bool // this router has moved a copy to a neighbour, and its misses go there
}

// histories holds those of the names that are not cached, in bounded memory. Each name belongs to one set of
// four slots, and a newcomer takes the place of the least requested name in its set.
type histories struct {
	forecast *forecaster
	sets     [][4]history
	used     int
}

// The table grows on demand to about four names for each cached one, within these bounds: 640 KiB and 40 MiB.
const (
	minHistorySets = 1 << 12
	maxHistorySets = 1 << 18
)

func newHistories(f *forecaster) histories {
	return histories{forecast: f, sets: make([][4]history, 16)}
}

func (t *histories) set(hash uint64) *[4]history { return &t.sets[hash>>32&uint64(len(t.sets)-1)] }

// find returns a name's history, or nil. It is valid until the next add.
func (t *histories) find(hash uint64) *history {
	set := t.set(hash)
	for i := range set {
		if set[i].hash == hash {
			return &set[i]
		}
	}
	return nil
}

// reach is find, but starts a history if there is none.
func (t *histories) reach(hash uint64, cached int) *history {
	if h := t.find(hash); h != nil {
		return h
	}
	return t.add(history{hash: hash, tick: t.forecast.tick}, cached)
}

// take moves a history out of the table.
func (t *histories) take(h *history) history {
	taken := *h
	*h = history{}
	t.used--
	return taken
}

// add puts in the history of a name that has none here. cached is the number of entries in the store.
func (t *histories) add(h history, cached int) *history {
	set := t.set(h.hash)
	for i := range set {
		if set[i].hash == 0 {
			set[i] = h
			t.used++
			return &set[i]
		}
	}
	limit := min(max(1<<bits.Len(uint(cached)), minHistorySets), maxHistorySets)
	if len(t.sets) < limit && t.used > len(t.sets) {
		t.grow()
		return t.add(h, cached)
	}
	least, lowest := &set[0], t.forecast.meanRate(&set[0])
	for i := 1; i < len(set); i++ {
		if rate := t.forecast.meanRate(&set[i]); rate < lowest {
			least, lowest = &set[i], rate
		}
	}
	t.forecast.leave(least)
	*least = h
	return least
}

// grow splits every set in two, so none overflows.
func (t *histories) grow() {
	old := t.sets
	t.sets, t.used = make([][4]history, 2*len(old)), 0
	for i := range old {
		for _, h := range old[i] {
			if h.hash != 0 {
				t.add(h, 0)
			}
		}
	}
}
