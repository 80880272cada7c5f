package caching

import (
	"ccnd/cs"
	"ccnd/ndn"
)

// candidate is a copy to be weighed: one that is held, arriving or on offer.
type candidate struct {
	rate             float64 // requests per second
	hops, originHops int
	size             int
	atNeighbor       bool // the next copy is one that this router has moved there
}

func (s *joule) candidateFor(h *history, rate float64) candidate {
	return candidate{rate, int(h.hops), int(h.originHops), s.usualSize, h.atNeighbor}
}

func (s *joule) held(e *cs.Entry) candidate {
	h := &s.copies.At(e.ID).history
	return candidate{s.forecast.rate(h), int(e.Hops), int(e.OriginHops), int(e.Size), h.atNeighbor}
}

// saving is the transport that a copy spares, in hops per second.
func (c candidate) saving() float64 { return c.rate * float64(c.hops) }

func (s *joule) pays(c candidate) bool { return c.saving() > s.breakEven }

// worth is what copies compete by: their saving, and the room that they free where the next copy is. By the saving
// alone, a router would leave its most popular names to the next one for good, since they are only a hop away.
//
// That room is worth nothing if others keep the next copy in use, and the way on to the copy after it if nobody does.
// A router cannot tell which, and takes a fixed share. Only a neighbour that it trades with has told its price.
func (s *joule) worth(c candidate) float64 {
	const (
		share = 0.75 // less leaves trees out of order, and more makes meshes hold the same names twice
		reach = 3    // hops, within which a long path has another copy
	)
	room := share * c.rate * float64(min(max(c.originHops-c.hops, 0), reach))
	if c.atNeighbor {
		room = min(room, s.trade.price)
	}
	return c.saving() + room
}

// gain is a copy's net worth for the room that it takes. Saving and storage both grow with size, so size matters
// only when a large packet takes no more room than a small one.
func (s *joule) gain(c candidate) float64 {
	if s.slotsAreScarce {
		return (s.worth(c) - s.breakEven) * float64(c.size) / ndn.MaxPacketSize
	}
	return s.worth(c) - s.breakEven
}

func (s *joule) gainOf(e *cs.Entry) float64 { return s.gain(s.held(e)) }

func (s *joule) isWorthKeeping(c candidate) bool {
	if !s.pays(c) {
		return false
	}
	if s.store.HasRoom(c.size) {
		return true
	}
	s.slotsAreScarce = !s.store.HasRoom(0)
	victim := s.store.Victim()
	return victim != nil && s.gain(c) > s.gainOf(victim)
}
