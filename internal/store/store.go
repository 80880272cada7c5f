// Package store is the content store: the cached packets, their indexes, the popularity estimator,
// and the running caching strategy, to which it presents itself as a [cs.Store].
//
// It belongs to one forwarder, does no I/O and reads no clock. No lookup, insertion or eviction scans
// the entries.
package store

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"ccnd/cs"
	"ccnd/energymeter"
	"ccnd/internal/table"
	"ccnd/ndn"
)

// Unlimited is a limit that never binds.
const Unlimited = math.MaxInt64

// Config is what a Store is built with.
type Config struct {
	Capacity   int64 // bytes of Data
	MaxPackets int64 // or Unlimited
	Strategy   cs.Strategy

	Decay     float64       // λ of the popularity estimator, per second
	Cycle     time.Duration // the sampling cycle of cache pressure
	Smoothing float64       // the weight of the latest cycle in cache pressure

	// Shared promises that no Data passed to the store ever changes. The store then keeps a reference
	// instead of a copy, so the routers of a simulation hold each object once.
	Shared bool

	// Advise runs the miniature simulations behind [Store.Advise].
	Advise bool
}

// DefaultConfig returns the defaults. It leaves Strategy to the caller.
func DefaultConfig() Config {
	return Config{Capacity: 256 << 20, MaxPackets: Unlimited, Decay: math.Exp(-4), Cycle: time.Second, Smoothing: 0.5}
}

// Counters count since the start.
type Counters struct {
	Hits, Misses  uint64
	Admissions    uint64 // packets stored, migrations included
	Refusals      uint64 // packets that the placement turned down
	Evictions     uint64 // entries that made room, or that a scheme released
	SavedByteHops uint64 // the sum over hits of bytes times hops avoided
}

// Store is the content store.
type Store struct {
	limits
	now  time.Duration
	seed uint64

	records table.Pool[record]
	packets packets
	byName  table.Index
	ordered trie

	superseded supersededRing
	nameless   bool // in a miniature, whose entries are only hashes: no packets and no trie

	popularity estimator
	ranks      maxTree

	rand        *rand.Rand
	energy      energymeter.Model
	view        cs.Store
	strategy    cs.Strategy
	placement   cs.Placement
	replacement cs.Replacement
	tracker     cs.Tracker // the placement, if it is one
	betweenness float64

	counters Counters
	advisor  *advisor // nil if it is off
}

type record struct {
	cs.Entry // ID is 0 while the record is free
	hash     uint64
	parent   uint32 // in the trie
	nameLen  uint16
	nameAt   uint16
	inSketch bool // it has not been asked for since it came, so the count that it left there holds, unless displaced
}

// New returns an empty store. Its name hashes and its schemes' random numbers come from random.
func New(cfg Config, energy energymeter.Model, random *rand.Rand) *Store {
	s := newStore(cfg, energy, random)
	s.view = view{s}
	s.SetLimits(cfg.Capacity, cfg.MaxPackets)
	s.SetStrategy(cfg.Strategy)
	if cfg.Advise {
		s.advisor = &advisor{live: s}
		s.advisor.reset()
	}
	return s
}

func newStore(cfg Config, energy energymeter.Model, random *rand.Rand) *Store {
	s := &Store{seed: random.Uint64(), rand: rand.New(rand.NewPCG(random.Uint64(), random.Uint64())), energy: energy}
	s.packets.shared = cfg.Shared
	s.ordered.store = s
	s.popularity = newEstimator(cfg.Decay)
	s.cycle, s.cycleEnd, s.smoothing = cfg.Cycle, cfg.Cycle, cfg.Smoothing
	return s
}

// SetTime moves the store's clock forward, and ends the validity of the names and packets that it
// has returned.
func (s *Store) SetTime(now time.Duration) {
	s.packets.copies.Compact()
	if now > s.now {
		s.elapse(s.now, now)
		s.now = now
		s.popularity.setTime(now)
	}
}

// Hash is the seeded hash by which the store, and the forwarder's other tables, know a name.
func (s *Store) Hash(name ndn.Name) uint64 { return xxh3.HashSeed(name, s.seed) }

// Strategy returns the running strategy.
func (s *Store) Strategy() cs.Strategy { return s.strategy }

// SetStrategy replaces the running strategy and keeps the entries.
func (s *Store) SetStrategy(strategy cs.Strategy) {
	s.strategy = strategy
	s.placement, s.replacement = strategy.New(cs.Env{Store: s.view, Rand: s.rand, Energy: s.energy})
	s.tracker, _ = s.placement.(cs.Tracker)

	type use struct {
		at time.Duration
		id cs.ID
	}
	uses := make([]use, 0, s.count)
	for id := uint32(1); id <= s.records.Highest(); id++ {
		if r := s.records.At(id); r.ID != 0 {
			uses = append(uses, use{r.Used, r.ID})
		}
	}
	slices.SortFunc(uses, func(a, b use) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.id, b.id)) })
	for _, u := range uses {
		s.notify(cs.Tracker.Insert, s.Entry(u.id))
	}
	if s.advisor != nil {
		s.advisor.reset()
	}
}

// Placement returns the running placement.
func (s *Store) Placement() cs.Placement { return s.placement }

// Replacement returns the running replacement.
func (s *Store) Replacement() cs.Replacement { return s.replacement }

func (s *Store) notify(event func(cs.Tracker, *cs.Entry), e *cs.Entry) {
	event(s.replacement, e)
	if s.tracker != nil {
		event(s.tracker, e)
	}
}

// SetBetweenness records the router's ego betweenness for the schemes.
func (s *Store) SetBetweenness(b float64) { s.betweenness = b }

// Betweenness is what SetBetweenness last recorded.
func (s *Store) Betweenness() float64 { return s.betweenness }

// Now is the time of the last SetTime.
func (s *Store) Now() time.Duration { return s.now }

// Counters returns the counters.
func (s *Store) Counters() Counters { return s.counters }

// Entry returns an entry that is in the store. It is valid until the next insertion.
func (s *Store) Entry(id cs.ID) *cs.Entry { return &s.record(id).Entry }

func (s *Store) record(id cs.ID) *record { return s.records.At(uint32(id)) }

// Wire returns an entry's packet. It is valid until the next insertion or SetTime.
func (s *Store) Wire(id cs.ID) []byte {
	return s.packets.get(uint32(id))[:s.record(id).Size]
}

// Name returns an entry's name, which is valid as long as its Wire.
func (s *Store) Name(id cs.ID) ndn.Name {
	r := s.record(id)
	return s.packets.get(uint32(id))[r.nameAt:][:r.nameLen:r.nameLen]
}

// view hides from schemes the methods that change the store.
type view struct{ cs.Store }

// packets holds the bytes of the entries, as copies or as references.
type packets struct {
	shared     bool
	copies     table.Bytes
	references table.Array[[]byte]
}

func (p *packets) put(id uint32, wire []byte) {
	if p.shared {
		*p.references.Reach(id) = wire
	} else {
		p.copies.Put(id, wire)
	}
}

func (p *packets) get(id uint32) []byte {
	if p.shared {
		return *p.references.At(id)
	}
	return p.copies.Get(id)
}

func (p *packets) free(id uint32) {
	if p.shared {
		*p.references.At(id) = nil
	} else {
		p.copies.Free(id)
	}
}
