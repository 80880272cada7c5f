package store

import (
	"math"
	"time"

	"ccnd/ndn"
)

// An entry costs about 200 bytes besides its packet. So that tiny packets cannot multiply the
// store's memory, there is at most one entry per bytesPerEntry of capacity, past a harmless floor.
const (
	bytesPerEntry = 512
	entryFloor    = 65536
	entryCeiling  = 1 << 30
)

func entryLimit(capacity, maxPackets int64) int64 {
	return min(maxPackets, max(capacity/bytesPerEntry, entryFloor), entryCeiling)
}

// limits tracks how full the store is and how fast it turns over.
type limits struct {
	capacity, maxPackets int64 // as configured
	maxEntries           int64 // maxPackets, or less for the sake of memory
	bytes, count         int64

	byteSeconds float64

	cycle, cycleEnd time.Duration
	smoothing       float64
	replacing       float64 // share of the store replaced in this cycle
	replaced        float64 // the same, smoothed over the past ones
}

// SetLimits changes the limits, and evicts until they hold.
func (s *Store) SetLimits(capacity, maxPackets int64) {
	changed := capacity != s.capacity || maxPackets != s.maxPackets
	s.capacity, s.maxPackets = capacity, maxPackets
	if s.advisor != nil && changed {
		s.advisor.reset()
	}
	s.maxEntries = entryLimit(capacity, maxPackets)
	s.popularity.uncached.setLimit(min(s.maxEntries, capacity/1024))
	for s.bytes > s.capacity || s.count > s.maxEntries {
		s.evict(s.Victim())
	}
	s.packets.copies.Compact()
}

// Limits returns the configured limits.
func (l *limits) Limits() (capacity, maxPackets int64) { return l.capacity, l.maxPackets }

// Len is the number of entries.
func (l *limits) Len() int { return int(l.count) }

// Bytes is the size of the Data held.
func (l *limits) Bytes() int64 { return l.bytes }

// ByteSeconds is Bytes integrated over time.
func (l *limits) ByteSeconds() float64 { return l.byteSeconds }

// Fits reports whether an empty store could hold a packet.
func (l *limits) Fits(size int) bool { return int64(size) <= l.capacity && l.maxEntries > 0 }

// HasRoom implements [cs.Store].
func (l *limits) HasRoom(size int) bool {
	return int64(size) <= l.capacity-l.bytes && l.count < l.maxEntries
}

func (l *limits) meanSize() int64 {
	if l.count == 0 {
		return ndn.MaxPacketSize
	}
	return l.bytes / l.count
}

// Capacity implements [cs.Store].
func (l *limits) Capacity() int64 { return min(l.capacity, l.maxEntries*l.meanSize()) }

// FreeBytes is the most that can be added without an eviction.
func (l *limits) FreeBytes() int64 {
	return min(l.capacity-l.bytes, (l.maxEntries-l.count)*ndn.MaxPacketSize)
}

// share is the part of the store that some packets take, by the nearer limit.
func (l *limits) share(bytes, packets int64) float64 {
	if packets == 0 {
		return 0
	}
	return max(float64(bytes)/float64(l.capacity), float64(packets)/float64(l.maxEntries))
}

// Pressure implements [cs.Store].
func (l *limits) Pressure() float64 { return l.share(l.bytes, l.count) + l.replaced }

// Cycle is the length of a sampling cycle.
func (l *limits) Cycle() time.Duration { return l.cycle }

func (l *limits) elapse(from, to time.Duration) {
	l.byteSeconds += float64(l.bytes) * (to - from).Seconds()
	if to < l.cycleEnd {
		return
	}
	idle := int64((to - l.cycleEnd) / l.cycle)
	l.replaced += l.smoothing * (l.replacing - l.replaced)
	if idle > 0 {
		l.replaced *= math.Pow(1-l.smoothing, float64(idle))
	}
	l.replacing = 0
	l.cycleEnd += time.Duration(idle+1) * l.cycle
}
