package store

import (
	"bytes"
	"math"

	"ccnd/cs"
	"ccnd/ndn"
)

// A name has one entry, its latest packet. But an Interest can ask for an earlier one by its digest, so the last
// few that were replaced by different bytes stay as entries of their own, named by their full names, if there is room.
// They are few because Data that is signed anew for each request would otherwise fill the store with dead copies.

// supersededRing holds the hashes of those entries' names.
type supersededRing struct {
	hashes *[256]uint64
	next   uint8
}

// keepSuperseded runs before e's packet is replaced by c's.
func (s *Store) keepSuperseded(e *cs.Entry, c *Copy) {
	if s.packets.shared || s.nameless || s.record(e.ID).isSuperseded() || !s.HasRoom(len(c.Wire)) {
		return
	}
	old := s.Wire(e.ID)
	if bytes.Equal(old, c.Wire) {
		return
	}
	full := s.Name(e.ID).Append(ndn.ImplicitDigest(old))
	hash := s.Hash(full)
	if s.Find(full, hash) != nil {
		return
	}
	kept := Copy{
		Wire: append(bytes.Clone(old), full...), Hash: hash, Freshness: e.StaleAt - s.now,
		Hops: int(e.Hops), OriginHops: int(e.OriginHops), size: len(old), fullName: true,
	}
	ring := &s.superseded
	if ring.hashes == nil {
		ring.hashes = new([math.MaxUint8 + 1]uint64)
	}
	if oldest := s.findSuperseded(ring.hashes[ring.next]); oldest != nil {
		s.evict(oldest)
	}
	ring.hashes[ring.next] = hash
	ring.next++
	s.add(&kept, s.popularity.rank(negligible))
}

func (s *Store) findSuperseded(hash uint64) *cs.Entry {
	for id := range s.byName.Find(hash) {
		if r := s.records.At(id); r.hash == hash && r.isSuperseded() {
			return &r.Entry
		}
	}
	return nil
}

// isSuperseded tells by the name, which such an entry has behind its packet.
func (r *record) isSuperseded() bool { return int32(r.nameAt) == r.Size }
