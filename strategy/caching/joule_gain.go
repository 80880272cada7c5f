package caching

import (
	"math"
	"time"

	"ccnd/cs"
)

func gainScheme() cs.ReplacementScheme {
	return cs.ReplacementScheme{
		Name:     "gain",
		Summary:  "Evict the entry that saves the least energy: request rate times distance to the next copy",
		Citation: jouleCitation,
		New:      newGain,
	}
}

// newGain goes by joule's forecasts if that is the placement, and otherwise by the store's popularity.
func newGain(env cs.Env) cs.Replacement {
	if s, ok := env.Placement.(*joule); ok {
		return &jouleGain{nccr: nccr{s.byGain, env.Store}, placement: s}
	}
	// As a logarithm. Entries from a local producer come before all others, and by popularity among themselves.
	return cs.NewOrder(func(e *cs.Entry) float64 { return e.Rank + math.Log2(max(float64(e.Hops), 1e-30)) })
}

// jouleGain evicts in the order that the placement keeps up to date. It moves a victim as NCCR does, but only
// if the copy would pay its way at the neighbour.
type jouleGain struct {
	nccr
	placement   *joule
	hellosUntil time.Duration
}

func (*jouleGain) Insert(*cs.Entry) {}
func (*jouleGain) Hit(*cs.Entry)    {}
func (*jouleGain) Update(*cs.Entry) {}
func (*jouleGain) Remove(*cs.Entry) {}

const (
	// payback is the time within which a move must repay its own transport, and for which hellos then go on.
	payback = time.Minute
	// Hellos to a few neighbours take some 600 bytes a second. Ten times that must be at stake.
	minBytesAtStake = 6000
)

// gainAt is the net saving, in hops per second, of moving a copy some distance and fetching it from there.
func (s *jouleGain) gainAt(e *cs.Entry, distance int) float64 {
	p := s.placement
	rate := p.forecast.rate(&p.copies.At(e.ID).history)
	return rate*float64(int(e.Hops)-distance) - p.breakEven - float64(distance)/payback.Seconds()
}

func (s *jouleGain) Destination(victim *cs.Entry, neighbors []cs.Neighbor) int {
	if i := s.nccr.Destination(victim, neighbors); i >= 0 && s.gainAt(victim, neighbors[i].Distance) > 0 {
		return i
	}
	return -1
}

// WantsHellos implements [cs.Cooperator]. At stake is a second store of copies like the victim, one hop away.
func (s *jouleGain) WantsHellos() bool {
	if victim := s.store.Victim(); victim != nil && !s.store.HasRoom(int(victim.Size)) &&
		s.gainAt(victim, 1)*float64(s.store.Capacity()) > minBytesAtStake {
		s.hellosUntil = s.store.Now() + payback
	}
	return s.store.Now() < s.hellosUntil
}
