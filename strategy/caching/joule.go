package caching

import (
	"time"

	"github.com/zeebo/xxh3"

	"ccnd/cs"
	"ccnd/ndn"
)

const jouleCitation = "ccnd's own; see docs/joule.md"

func jouleScheme() cs.PlacementScheme {
	return cs.PlacementScheme{
		Name:        "joule",
		Summary:     "Keep a copy only while the transport energy that it saves exceeds the energy of holding it",
		Citation:    jouleCitation,
		Replacement: "gain",
		New:         newJoule,
	}
}

// joule keeps a copy while its saving, the forecast request rate times the hops to the next copy, is above
// break-even. This file has that rule, joule_forecast.go and joule_class.go the forecast, joule_history.go the
// memory of names, joule_shift.go what routers tell each other, and joule_gain.go eviction and migration.
type joule struct {
	store     cs.Store
	breakEven float64 // the saving, in hops per second, that pays for storage
	seed      uint64

	forecast forecaster
	uncached histories
	copies   cs.Table[heldCopy]
	admitted history // on its way from Admit to Insert

	byGain   *cs.Order // as of each entry's last request or review
	byExpiry *cs.Order // the perishable entries
	toReview cs.Queue
	reviewed int // in this cycle

	slotsAreScarce bool // it was the packet limit that last left no room, not the byte limit
	usualSize      int  // of the latest Data
}

type heldCopy struct {
	history
	hits uint32 // tells a hit from a renewal
}

func newJoule(env cs.Env) cs.Placement {
	s := &joule{store: env.Store, breakEven: env.Energy.BreakEvenRate(1), seed: env.Rand.Uint64()}
	s.uncached = newHistories(&s.forecast)
	s.byGain = cs.NewOrder(s.gainOf)
	s.byExpiry = cs.NewOrder(func(e *cs.Entry) float64 { return e.StaleAt.Seconds() })
	return s
}

func (s *joule) hash(name ndn.Name) uint64 { return xxh3.HashSeed(name, s.seed) | 1 }

// gain is a copy's net saving for the room that it takes. Saving and storage both grow with size, so size
// matters only when a large packet takes no more room than a small one.
func (s *joule) gain(saving float64, size int) float64 {
	if s.slotsAreScarce {
		return (saving - s.breakEven) * float64(size) / ndn.MaxPacketSize
	}
	return saving - s.breakEven
}

func (s *joule) gainOf(e *cs.Entry) float64 {
	return s.gain(s.forecast.rate(&s.copies.At(e.ID).history)*float64(e.Hops), int(e.Size))
}

func (s *joule) isWorthKeeping(saving float64, size int) bool {
	if saving <= s.breakEven {
		return false
	}
	if s.store.HasRoom(size) {
		return true
	}
	s.slotsAreScarce = !s.store.HasRoom(0)
	victim := s.store.Victim()
	return victim != nil && s.gain(saving, size) > s.gainOf(victim)
}

// Admit is where a miss is counted. So a request counts for the name that answers it, and neither an unanswered
// one nor one that joins a pending Interest counts at all: a copy would have saved them no transport.
func (s *joule) Admit(a *cs.Arrival) bool {
	a.Fields.Delete(ndn.DemandShift)
	s.forecast.advance(s.store.Now())
	h := s.uncached.reach(s.hash(a.Name), s.Len())
	s.forecast.count(h)
	h.hops, h.perishable, s.usualSize = uint8(a.Hops), a.MustBeFresh, a.Size

	saving := s.forecast.rate(h) * float64(a.Hops)
	if a.MustBeFresh {
		// A copy is held until the next cycle, usually a second, however soon it goes stale.
		saving *= min(a.Freshness, time.Second).Seconds()
	}
	if !s.isWorthKeeping(saving, a.Size) {
		return false
	}
	s.admitted = s.uncached.take(h)
	return true
}

// Insert implements [cs.Tracker]. An entry that did not come through Admit was migrated, or was there before the
// scheme, and starts from the store's popularity.
func (s *joule) Insert(e *cs.Entry) {
	h := s.admitted
	if s.admitted = (history{}); h.hash == 0 {
		if !s.forecast.started { // that popularity stands for about a minute of requests
			s.forecast.begin(max(s.store.Now()-time.Minute, 0))
		}
		s.forecast.advance(s.store.Now())
		h = s.uncached.take(s.uncached.reach(s.hash(s.store.Name(e.ID)), s.Len()))
		s.forecast.shift(&h, max(s.store.Rate(s.store.Popularity(e))-s.forecast.meanRate(&h), 0))
	}
	*s.copies.At(e.ID) = heldCopy{h, e.Hits}
	s.toReview.PushBack(e.ID)
	s.reorder(e)
}

// Hit implements [cs.Tracker].
func (s *joule) Hit(e *cs.Entry) {
	if c := s.copies.At(e.ID); c.hits != e.Hits {
		c.hits = e.Hits
		s.Update(e)
	} else {
		s.reorder(e)
	}
}

// Update implements [cs.Tracker].
func (s *joule) Update(e *cs.Entry) {
	s.forecast.advance(s.store.Now())
	s.forecast.count(&s.copies.At(e.ID).history)
	s.byGain.Update(e)
}

// reorder places an entry whose packet is new.
func (s *joule) reorder(e *cs.Entry) {
	s.byGain.Update(e)
	if s.copies.At(e.ID).perishable {
		s.byExpiry.Update(e)
	}
}

// Remove implements [cs.Tracker].
func (s *joule) Remove(e *cs.Entry) {
	s.byGain.Remove(e)
	s.byExpiry.Remove(e)
	s.toReview.Remove(e.ID)
	s.uncached.add(s.copies.At(e.ID).history, s.Len())
}

// Len implements [cs.Tracker].
func (s *joule) Len() int { return s.toReview.Len() }

// A cycle reviews an eighth of the entries, which keeps pace with the shortest memory, within these bounds. Those
// that it releases are extra.
const (
	minReviews = 32
	maxReviews = 4096
)

// Release implements [cs.Releaser]. It gives up what has gone stale for consumers who want it fresh, and what no
// longer pays. Forecasts fade at different speeds, so it takes the entries in turn and corrects their order.
func (s *joule) Release() cs.ID {
	s.forecast.advance(s.store.Now())
	if id := s.byExpiry.Victim(); id != 0 && s.store.Entry(id).StaleAt <= s.store.Now() {
		return id
	}
	for due := min(s.Len(), max(s.Len()/8, minReviews), maxReviews); s.reviewed < due; s.reviewed++ {
		e := s.store.Entry(s.toReview.Front())
		s.forecast.review(&s.copies.At(e.ID).history)
		if s.gainOf(e) <= 0 {
			return e.ID
		}
		s.byGain.Update(e)
		s.toReview.Remove(e.ID)
		s.toReview.PushBack(e.ID)
	}
	s.reviewed = 0
	return 0
}
