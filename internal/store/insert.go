package store

import (
	"cmp"
	"math"
	"time"

	"ccnd/cs"
	"ccnd/internal/tlv"
	"ccnd/ndn"
)

// Copy is a Data packet to be stored.
type Copy struct {
	Wire             []byte // a valid Data packet for which Fits holds
	Hash             uint64 // of its name
	Freshness        time.Duration
	Hops, OriginHops int
	RTTL             time.Duration // of the Interest that fetched it

	// Popularity is the P that the name brings from another router. The higher of this and the local
	// count applies.
	Popularity float64

	size     int  // of the packet, if Wire is something else: nothing in a miniature, or the packet and its full name
	fullName bool // the latter
}

func (c *Copy) bytes() int { return cmp.Or(c.size, len(c.Wire)) }

// Forward shows the placement an Interest that has missed. hash is that of its name.
func (s *Store) Forward(r *cs.Request, hash uint64) {
	if s.advisor != nil {
		s.advisor.onMiss(hash, r.Fields)
	}
	s.placement.OnMiss(r)
}

// Fetched tells the advisor of the Data for such an Interest, whether or not it may be stored. sent are the fields
// that the Interest left with.
func (s *Store) Fetched(a *cs.Arrival, c *Copy, sent *ndn.Fields, storable bool) {
	if s.advisor == nil {
		return
	}
	if s.advisor.count(a.Size, a.OriginHops, false); s.advisor.samples(c.Hash) {
		s.advisor.learnPath(c.Hash, a, sent)
		s.advisor.simulate(&observation{
			hash: c.Hash, size: a.Size, hops: a.Hops, originHops: a.OriginHops,
			freshness: a.Freshness, rttl: c.RTTL, mustBeFresh: a.MustBeFresh, storable: storable,
		})
	}
}

// Offer asks the placement whether to keep a packet.
func (s *Store) Offer(a *cs.Arrival) bool {
	admit := s.placement.Admit(a)
	if !admit {
		s.counters.Refusals++
	}
	return admit
}

// Insert stores a packet whose name is not in the store, evicting as needed. It shows each victim to
// evicting, if that is not nil, before it goes.
func (s *Store) Insert(c *Copy, evicting func(victim *cs.Entry)) {
	// Taken first, since the victims' counts may push it out of its table.
	rank, inSketch := s.popularity.rankOfUncached(c.Hash, c.Popularity)
	s.makeRoom(c.bytes(), evicting)
	s.counters.Admissions++
	s.record(s.add(c, rank).ID).inSketch = inSketch
}

func (s *Store) add(c *Copy, rank float64) *cs.Entry {
	id, r := s.records.New()
	*r = record{hash: c.Hash}
	r.ID, r.Rank, r.MeanRTTL = cs.ID(id), math.Inf(-1), float32(c.RTTL.Seconds())
	s.fill(r, c)
	s.byName.Add(c.Hash, id)
	if !s.nameless {
		s.ordered.insert(r)
	}
	s.setRank(&r.Entry, rank)
	s.count++
	s.notify(cs.Tracker.Insert, &r.Entry)
	return &r.Entry
}

// fill sets what a record takes from the packet.
func (s *Store) fill(r *record, c *Copy) {
	r.Size, r.Hops, r.OriginHops = int32(c.bytes()), uint16(c.Hops), uint16(c.OriginHops)
	r.Stored, r.Used, r.StaleAt = s.now, s.now, s.now+min(c.Freshness, math.MaxInt64-s.now)
	s.bytes += int64(r.Size)
	if s.nameless {
		return
	}
	_, _, outer := tlv.ReadHeader(c.Wire)
	_, nameLen, inner := tlv.ReadHeader(c.Wire[outer:])
	if r.nameAt, r.nameLen = uint16(outer+inner), uint16(nameLen); c.fullName {
		r.nameAt, r.nameLen = uint16(c.size), uint16(len(c.Wire)-c.size)
	}
	s.packets.put(uint32(r.ID), c.Wire)
}

// Renew replaces an entry's packet with a later one of the same name, and keeps its history.
func (s *Store) Renew(e *cs.Entry, c *Copy) {
	id := e.ID
	s.keepSuperseded(e, c)
	e = s.Entry(id)
	if growth := int64(c.bytes()) - int64(e.Size); growth > s.capacity-s.bytes {
		// The entry could be its own victim, so it leaves while the room is made.
		old := *e
		s.remove(e)
		s.makeRoom(c.bytes(), nil)
		s.add(c, old.Rank).Hits = old.Hits
		return
	}
	r := s.record(e.ID)
	s.bytes -= int64(r.Size)
	if s.nameless {
		s.fill(r, c)
	} else {
		s.packets.free(uint32(r.ID))
		s.fill(r, c)
		s.ordered.refresh(r)
	}
	s.notify(cs.Tracker.Hit, e)
}

func (s *Store) makeRoom(size int, evicting func(victim *cs.Entry)) {
	for !s.HasRoom(size) {
		victim := s.Victim()
		if evicting != nil && !s.record(victim.ID).isSuperseded() {
			evicting(victim)
		}
		s.replacing += s.share(int64(victim.Size), 1)
		s.evict(victim)
	}
}

// Victim implements [cs.Store].
func (s *Store) Victim() *cs.Entry {
	if s.count == 0 {
		return nil
	}
	if id := s.replacement.Victim(); s.Holds(id) {
		return s.Entry(id)
	}
	// A faulty plug-in must not hang the router or break its limits.
	id := cs.ID(1)
	for !s.Holds(id) {
		id++
	}
	return s.Entry(id)
}

// Holds reports whether an ID is that of an entry in the store.
func (s *Store) Holds(id cs.ID) bool {
	return id != 0 && uint32(id) <= s.records.Highest() && s.record(id).ID != 0
}

// Releases reports whether the strategy gives up entries of its own accord.
func (s *Store) Releases() bool {
	_, placement := s.placement.(cs.Releaser)
	_, replacement := s.replacement.(cs.Releaser)
	return placement || replacement
}

// Release evicts up to limit entries that the strategy gives up, and reports whether there may be more.
func (s *Store) Release(limit int) (more bool) {
	byPlacement, _ := s.placement.(cs.Releaser)
	byReplacement, _ := s.replacement.(cs.Releaser)
	for _, releaser := range [...]cs.Releaser{byPlacement, byReplacement} {
		for ; releaser != nil && limit > 0 && s.count > 0; limit-- {
			id := releaser.Release()
			if !s.Holds(id) {
				break
			}
			s.evict(s.Entry(id))
		}
	}
	s.packets.copies.Compact()
	if s.advisor != nil && limit > 0 {
		for i := range s.advisor.miniatures {
			m := &s.advisor.miniatures[i]
			m.advance()
			m.store.Release(maxMiniatureEntries)
		}
	}
	return limit == 0
}

// Erase removes up to limit entries under prefix, which may also be one entry's full name. It returns
// their number and whether others remain.
func (s *Store) Erase(prefix ndn.Name, limit int) (erased int, more bool) {
	next := func() *cs.Entry { return s.Next(prefix, nil) }
	if last := prefix.At(-1); last.Type == ndn.TypeImplicitDigest {
		name := prefix.Prefix(-1)
		next = func() *cs.Entry {
			return s.match(&Query{Digest: last.Value, FullName: prefix}, s.Find(name, s.Hash(name)))
		}
	}
	for e := next(); e != nil; e = next() {
		if erased == limit {
			return erased, true
		}
		s.retire(e)
		erased++
	}
	return erased, false
}

func (s *Store) evict(e *cs.Entry) {
	s.counters.Evictions++
	s.retire(e)
}

// retire removes an entry and keeps its request count.
func (s *Store) retire(e *cs.Entry) {
	if r := s.record(e.ID); !r.inSketch {
		s.popularity.keepUncached(r.hash, e.Rank)
	}
	s.remove(e)
}

func (s *Store) remove(e *cs.Entry) {
	s.notify(cs.Tracker.Remove, e)
	id, r := uint32(e.ID), s.record(e.ID)
	if !s.nameless {
		s.ordered.remove(r)
		s.packets.free(id)
	}
	s.byName.RemoveLater(r.hash, id)
	s.bytes -= int64(e.Size)
	s.count--
	s.clearRank(e)
	e.ID = 0
	s.records.Free(id)
}
