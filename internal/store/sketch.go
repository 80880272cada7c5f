package store

import (
	"math/bits"

	"ccnd/internal/table"
)

// sketch holds the request counts of names that are not cached, in bounded memory. A name that enters the
// store leaves its old count here, which goes out of date with its next request. The sketch knows names by their hash
// alone. Each name belongs to one set of four slots, a cache line, and a newcomer takes the place of the least popular
// name in its set.
type sketch struct {
	sets    []sketchSet
	maxSets int
	used    int

	// The count of the latest victim waits here until the next one, while its set is fetched from memory.
	waiting sketchSlot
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

func (k *sketch) prefetch(hash uint64) {
	if k.sets != nil {
		table.Prefetch(&k.set(hash)[0].hash)
	}
}

func (k *sketch) find(hash uint64) *sketchSlot {
	switch {
	case k.sets == nil || hash == 0:
		return nil
	case k.waiting.hash == hash:
		return &k.waiting
	}
	set := k.set(hash)
	for i := range set {
		if set[i].hash == hash {
			return &set[i]
		}
	}
	return nil
}

// putLater is put for a name whose set is unlikely to be in the processor's cache.
func (k *sketch) putLater(hash uint64, rank, base float64) {
	if k.waiting.hash != 0 {
		k.put(k.waiting.hash, k.waiting.rank, base)
	}
	k.makeSets()
	k.waiting = sketchSlot{hash, rank}
	k.prefetch(hash)
}

func (k *sketch) makeSets() {
	if k.sets == nil {
		k.sets = make([]sketchSet, 64)
	}
}

// put sets the count of a name. base is the rank of one request made now.
func (k *sketch) put(hash uint64, rank, base float64) {
	k.makeSets()
	set := k.set(hash)
	least := &set[0]
	// Slots fill in order and are never freed, so a name cannot lie behind a free one.
	for i := range set {
		if set[i].hash == 0 {
			k.used++
		}
		if set[i].hash == 0 || set[i].hash == hash {
			set[i] = sketchSlot{hash, rank}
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
	old, used := k.sets, k.used
	k.sets = make([]sketchSet, 2*len(old))
	for i := range old {
		for _, slot := range old[i] {
			if slot.hash != 0 {
				k.put(slot.hash, slot.rank, 0)
			}
		}
	}
	k.used = used
}
