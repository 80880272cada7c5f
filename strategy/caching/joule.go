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
// break-even. This file follows the entries and joule_worth.go weighs them. joule_forecast.go and joule_class.go have
// the forecast, joule_history.go the memory of names, joule_shift.go what routers tell each other, joule_gain.go
// eviction, and joule_trade.go migration.
type joule struct {
	store     cs.Store
	breakEven float64 // the saving, in hops per second, that pays for storage
	seed      uint64

	forecast forecaster
	uncached histories
	copies   cs.Table[heldCopy]
	trade    trade

	admitted    history // on its way from Admit to Insert
	offeredRate float64 // and from AcceptOffer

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

// Admit is where a miss is counted. So a request counts for the name that answers it, and neither an unanswered
// one nor one that joins a pending Interest counts at all: a copy would have saved them no transport.
func (s *joule) Admit(a *cs.Arrival) bool {
	a.Fields.Delete(ndn.DemandShift)
	s.forecast.advance(s.store.Now())
	h := s.uncached.reach(s.hash(a.Name), s.Len())
	h.hops, h.originHops, s.usualSize = uint8(a.Hops), uint8(a.OriginHops), a.Size
	s.forecast.count(h)
	h.perishable, h.atNeighbor = a.MustBeFresh, a.Migrated
	if a.Migrated {
		s.trade.earn(s.store.Now(), a.Size)
	}

	c := s.candidateFor(h, s.forecast.rate(h))
	if a.MustBeFresh {
		// A copy is held until the next cycle, usually a second, however soon it goes stale.
		c.rate *= min(a.Freshness, time.Second).Seconds()
	}
	if !s.isWorthKeeping(c) {
		return false
	}
	s.admitted = s.uncached.take(h)
	return true
}

// Insert implements [cs.Tracker].
func (s *joule) Insert(e *cs.Entry) {
	h := s.admitted
	if h.hash == 0 {
		h = s.adopt(e)
	}
	s.admitted, s.offeredRate = history{}, 0
	*s.copies.At(e.ID) = heldCopy{h, e.Hits}
	s.toReview.PushBack(e.ID)
	s.reorder(e)
}

// adopt returns a history for an entry that did not come through Admit. A neighbour's offer brings demand beside
// this router's own. Any other entry starts from the store's popularity.
func (s *joule) adopt(e *cs.Entry) history {
	f := &s.forecast
	if !f.started { // what it starts from stands for about a minute of requests
		f.begin(max(s.store.Now()-time.Minute, 0))
	}
	f.advance(s.store.Now())
	h := s.uncached.take(s.uncached.reach(s.hash(s.store.Name(e.ID)), s.Len()))
	h.atNeighbor = false
	rate := s.offeredRate
	if rate == 0 {
		rate = s.believable(max(s.store.Rate(s.store.Popularity(e))-f.meanRate(&h), 0))
	}
	f.shift(&h, rate)
	return h
}

// believable bounds a rate that a neighbour may have reported. One far above this router's traffic that failed to
// come true would lower the forecasts of its whole class. A true one soon shows in the hits.
func (s *joule) believable(rate float64) float64 {
	const whenIdle = 10
	return min(rate, max(s.store.Rate(s.store.TotalPopularity()), whenIdle))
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
		if !s.pays(s.held(e)) {
			return e.ID
		}
		s.byGain.Update(e)
		s.toReview.Remove(e.ID)
		s.toReview.PushBack(e.ID)
	}
	s.reviewed = 0
	return 0
}
