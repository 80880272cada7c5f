package store

import "math/bits"

// sketch holds the request counts of names that are not cached, in bounded memory. It knows names by
// their hash alone. Each name belongs to one set of four slots, a cache line, and a newcomer takes
// the place of the least popular name in its set.
type sketch struct {
	sets    []sketchSet
	maxSets int
	used    int
}

type sketchSet [4]sketchSlot

type sketchSlot struct {
	hash uint64 // 0 if free
	rank float64
}

// The sketch has room for four names per packet that the store can hold, within these bounds.
const (
	minSketchSets = 1 << 12
	maxSketchSets = 1 << 20
)

func (k *sketch) setLimit(packets int64) {
	k.maxSets = 1 << (bits.Len64(uint64(min(max(packets, minSketchSets), maxSketchSets))) - 1)
}

func (k *sketch) set(hash uint64) *sketchSet { return &k.sets[hash&uint64(len(k.sets)-1)] }

func (k *sketch) find(hash uint64) *sketchSlot {
	if k.used == 0 || hash == 0 {
		return nil
	}
	set := k.set(hash)
	for i := range set {
		if set[i].hash == hash {
			return &set[i]
		}
	}
	return nil
}

func (k *sketch) remove(slot *sketchSlot) {
	*slot = sketchSlot{}
	k.used--
}

// put adds a name that is not in the sketch. base is the rank of one request made now.
func (k *sketch) put(hash uint64, rank, base float64) {
	if k.sets == nil {
		k.sets = make([]sketchSet, 64)
	}
	set := k.set(hash)
	least := &set[0]
	for i := range set {
		if set[i].hash == 0 {
			set[i] = sketchSlot{hash, rank}
			k.used++
			return
		}
		if set[i].rank < least.rank {
			least = &set[i]
		}
	}
	// The sketch grows when crowding, not age, would cost it a count.
	const halfLivesRemembered = 6
	if len(k.sets) < k.maxSets && k.used > len(k.sets) && least.rank > base-halfLivesRemembered {
		k.grow()
		k.put(hash, rank, base)
		return
	}
	*least = sketchSlot{hash, rank}
}

// grow splits every set in two, so none overflows.
func (k *sketch) grow() {
	old := k.sets
	k.sets, k.used = make([]sketchSet, 2*len(old)), 0
	for i := range old {
		for _, slot := range old[i] {
			if slot.hash != 0 {
				k.put(slot.hash, slot.rank, 0)
			}
		}
	}
}
