package store

import (
	"bytes"
	"crypto/sha256"
	"math"
	"time"

	"ccnd/cs"
	"ccnd/ndn"
)

// Query is what an Interest asks of the store.
type Query struct {
	Name        ndn.Name // without an implicit digest
	Hash        uint64   // of Name
	Digest      []byte
	FullName    ndn.Name // Name and Digest, if there is one
	CanBePrefix bool
	MustBeFresh bool
	RTTL        time.Duration
}

// Prefetch prepares for a Lookup that follows shortly.
func (s *Store) Prefetch(hash uint64) {
	s.byName.Prefetch(hash)
	s.popularity.uncached.prefetch(hash)
}

// Find returns the entry with exactly this name, or nil. There is at most one.
func (s *Store) Find(name ndn.Name, hash uint64) *cs.Entry {
	for id := range s.byName.Find(hash) {
		if r := s.records.At(id); r.hash == hash && (s.nameless || s.Name(r.ID).Equal(name)) {
			return &r.Entry
		}
	}
	return nil
}

// Lookup returns the first entry in canonical order that satisfies q, or nil. It counts the request
// towards popularity, and as a hit or a miss.
func (s *Store) Lookup(q *Query) *cs.Entry {
	exact := s.Find(q.Name, q.Hash)
	e := s.match(q, exact)
	if e == nil {
		s.counters.Misses++
		s.countRequest(exact, q.Hash)
		return nil
	}
	s.counters.Hits++
	s.popularity.total++
	s.setRank(e, s.popularity.bump(e.Rank))
	e.Hits = min(e.Hits, math.MaxUint32-2) + 1
	e.MeanRTTL += (float32(q.RTTL.Seconds()) - e.MeanRTTL) / float32(e.Hits+1)
	e.Used = s.now
	s.notify(cs.Tracker.Hit, e)
	if s.advisor != nil {
		s.observeHit(e, q)
	}
	return e
}

func (s *Store) observeHit(e *cs.Entry, q *Query) {
	hash := s.record(e.ID).hash
	if s.advisor.count(int(e.Size), int(e.OriginHops), true); s.advisor.samples(hash) {
		s.advisor.simulate(&observation{
			hash: hash, size: int(e.Size), hops: int(e.Hops), originHops: int(e.OriginHops),
			freshness: e.StaleAt - e.Stored, rttl: q.RTTL, mustBeFresh: q.MustBeFresh, realHit: true, storable: true,
		})
	}
}

func (s *Store) match(q *Query, exact *cs.Entry) *cs.Entry {
	freshAt := time.Duration(math.MinInt64)
	if q.MustBeFresh {
		freshAt = s.now
	}
	if exact != nil && exact.StaleAt > freshAt && !s.record(exact.ID).isSuperseded() {
		if q.Digest == nil {
			return exact
		}
		if sum := sha256.Sum256(s.Wire(exact.ID)); bytes.Equal(sum[:], q.Digest) {
			return exact
		}
	}
	if q.Digest != nil && s.superseded.hashes != nil {
		if e := s.findSuperseded(s.Hash(q.FullName)); e != nil && e.StaleAt > freshAt && s.Name(e.ID).Equal(q.FullName) {
			return e
		}
	}
	if q.CanBePrefix && q.Digest == nil {
		if id := s.ordered.first(q.Name, freshAt); id != 0 {
			return s.Entry(id)
		}
	}
	return nil
}

// CountRequest counts a request that is not looked up, because the same one is pending.
func (s *Store) CountRequest(name ndn.Name, hash uint64) { s.countRequest(s.Find(name, hash), hash) }

// CountMiss counts a request that is not looked up, because the store is not serving.
func (s *Store) CountMiss(name ndn.Name, hash uint64) {
	s.counters.Misses++
	s.CountRequest(name, hash)
}

func (s *Store) countRequest(e *cs.Entry, hash uint64) {
	s.popularity.total++
	if e != nil {
		s.setRank(e, s.popularity.bump(e.Rank))
		s.notify(cs.Tracker.Update, e)
	} else if s.Fits(1) {
		s.popularity.countUncached(hash)
	}
}

// CountSaving records that a hit spared size bytes a journey of hops.
func (s *Store) CountSaving(size, hops int) { s.counters.SavedByteHops += uint64(size * hops) }

// Next returns the first entry under prefix whose name follows after in canonical order, or nil. With
// a nil after it starts at the beginning.
func (s *Store) Next(prefix, after ndn.Name) *cs.Entry {
	var id cs.ID
	if after == nil || after.Compare(prefix) < 0 {
		id = s.ordered.first(prefix, math.MinInt64)
	} else {
		id = s.ordered.successor(after)
	}
	if id == 0 || !s.Name(id).HasPrefix(prefix) {
		return nil
	}
	return s.Entry(id)
}
