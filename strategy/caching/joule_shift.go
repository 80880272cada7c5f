package caching

import (
	"math"

	"ccnd/cs"
	"ccnd/ndn"
)

// A new copy hides its requests from the routers upstream, and a lost one uncovers them. Those routers would take
// long to notice, so joule tells them in ndn.DemandShift, on an Interest that goes there anyway.

// OnMiss applies a shift from downstream and reports this router's own. The Interest that fetches a copy is the
// last to go upstream, so the admission is foreseen here, at the distance that the name last had.
func (s *joule) OnMiss(r *cs.Request) {
	f := &s.forecast
	f.advance(s.store.Now())
	h := s.uncached.find(s.hash(r.Name))
	if h == nil {
		return
	}
	known := f.meanRate(h)
	s.applyShift(h, r.Fields)
	if h.atNeighbor || !f.isSteady() { // the demand went with the copy, or will not last
		return
	}
	// A shift is only as large as both the name's past and its forecast bear out.
	expected := f.rateAfterRequest(*h)
	keep := s.isWorthKeeping(s.candidateFor(h, expected))
	switch {
	case keep && h.withdrawn:
		r.Fields.Delete(ndn.DemandShift)
	case keep:
		setShift(r.Fields, -min(known, expected))
	case h.withdrawn:
		setShift(r.Fields, min(f.meanRate(h), f.rate(h)))
	}
	h.withdrawn = keep
}

// OnHit implements [cs.Responder]. A shift ends at the first copy.
func (s *joule) OnHit(e *cs.Entry, fields *ndn.Fields) {
	if fields.Has(ndn.DemandShift) {
		s.applyShift(&s.copies.At(e.ID).history, fields)
		s.byGain.Update(e)
		fields.Delete(ndn.DemandShift)
	}
}

// The field holds twice the change in requests per million seconds, plus 1 for a fall.
const shiftUnit = 1e-6

func setShift(fields *ndn.Fields, rate float64) {
	value := 2 * uint64(min(math.Abs(rate)/shiftUnit, float64(ndn.DemandShift.Max()/2)))
	if rate < 0 {
		value++
	}
	fields.Set(ndn.DemandShift, value)
}

// applyShift believes no rise beyond the rate of all this router's requests.
func (s *joule) applyShift(h *history, fields *ndn.Fields) {
	value := fields.Get(ndn.DemandShift)
	switch rate := float64(value/2) * shiftUnit; {
	case rate == 0:
	case value%2 == 1:
		s.forecast.shift(h, -rate)
	default:
		s.forecast.shift(h, min(rate, s.store.Rate(s.store.TotalPopularity())))
	}
}
