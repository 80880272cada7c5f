package caching

import (
	"time"

	"ccnd/cs"
	"ccnd/ndn"
)

// A victim moves to the neighbour where it gains most over what it would displace. That takes hellos, which cost
// energy, so they go on only while moves are being made or used.

// trade is a router's account of that.
type trade struct {
	price float64 // of the neighbour that took the latest copy

	hellosUntil time.Duration
	nextTrial   time.Duration
	pause       time.Duration // between trials; 0 if a copy has moved since the latest
}

const (
	// payback is the time within which a move must repay its own transport, and the most that hellos are paid ahead.
	payback = time.Minute

	// Hellos to a few neighbours take some 600 bytes a second. Ten times that must be at stake for a trial.
	helloBytesPerSecond = 600
	minBytesAtStake     = 10 * helloBytesPerSecond

	trial              = 10 * time.Second
	minPause, maxPause = 20 * time.Second, 10 * time.Minute
)

// try starts hellos to learn the neighbours' prices, more rarely each time that nothing comes of it.
func (t *trade) try(now time.Duration) {
	t.pause = min(max(2*t.pause, minPause), maxPause)
	t.hellosUntil, t.nextTrial = now+trial, now+t.pause
}

// moved prolongs a trial that has found a taker.
func (t *trade) moved(now time.Duration, to cs.Neighbor) {
	t.price, t.pause, t.hellosUntil = to.Price, 0, max(t.hellosUntil, now+trial)
}

// earn credits a copy that was fetched back with one hop saved, and spends that on hellos.
func (t *trade) earn(now time.Duration, size int) {
	t.hellosUntil = min(max(t.hellosUntil, now)+time.Duration(size)*time.Second/helloBytesPerSecond, now+payback)
}

// mayMove reports whether a copy fits in a migration, and it and its demand should last until the move is repaid.
func (s *joule) mayMove(e *cs.Entry) bool {
	const wrapping = 140
	return e.Size <= ndn.MaxPacketSize-wrapping && s.forecast.isSteady() &&
		(!s.copies.At(e.ID).perishable || e.StaleAt-s.store.Now() >= payback)
}

// surplus is what moving a copy gains, in hops per second.
func (s *joule) surplus(c candidate, to cs.Neighbor) float64 {
	c.hops, c.originHops = c.hops-to.Distance, c.originHops-to.Distance
	return min(c.saving()-s.breakEven, s.worth(c)-to.Price) - float64(to.Distance)/payback.Seconds()
}

// Remove starts a trial if enough is at stake: a second store of copies like this victim, one hop away.
func (s *jouleGain) Remove(e *cs.Entry) {
	p, now := s.placement, s.store.Now()
	if now >= max(p.trade.nextTrial, p.trade.hellosUntil) && !s.store.HasRoom(int(e.Size)) && p.mayMove(e) &&
		p.surplus(p.held(e), cs.Neighbor{Distance: 1})*float64(s.store.Capacity()) > minBytesAtStake {
		p.trade.try(now)
	}
}

// WantsHellos implements [cs.Cooperator].
func (s *jouleGain) WantsHellos() bool { return s.store.Now() < s.placement.trade.hellosUntil }

// Destination implements [cs.Migrator]. It passes over the router upstream, which sees the misses and decides for
// itself. It moves nothing between trials, when the neighbours' hellos could end before the copy is asked for.
func (s *jouleGain) Destination(victim *cs.Entry, neighbors []cs.Neighbor) int {
	p := s.placement
	if !s.WantsHellos() || !p.mayMove(victim) {
		return -1
	}
	c, best, most := p.held(victim), -1, 0.0
	for i, n := range neighbors {
		if surplus := p.surplus(c, n); surplus > most && !n.Upstream && (n.Price > 0 || s.wouldTake(n, victim)) {
			best, most = i, surplus
		}
	}
	if best >= 0 {
		p.copies.At(victim.ID).atNeighbor = true
		p.trade.moved(s.store.Now(), neighbors[best])
	}
	return best
}

// Price implements [cs.Trader].
func (s *jouleGain) Price() float64 {
	p := s.placement
	if victim := s.store.Victim(); victim != nil && !s.store.HasRoom(int(victim.Size)) {
		return max(p.worth(p.held(victim)), p.breakEven)
	}
	return p.breakEven
}

// Rate implements [cs.Trader].
func (s *jouleGain) Rate(victim *cs.Entry) float64 { return s.placement.held(victim).rate }

// AcceptOffer implements [cs.Trader]. The offer competes like arriving Data, since the sender's price was as old
// as the last hello.
func (s *jouleGain) AcceptOffer(o cs.Offer) bool {
	o.Rate = s.placement.believable(o.Rate)
	accepted := s.placement.isWorthKeeping(candidate{rate: o.Rate, hops: o.Hops, originHops: o.OriginHops, size: o.Size})
	if accepted {
		s.placement.offeredRate = o.Rate
	}
	return accepted
}
