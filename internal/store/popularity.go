package store

import (
	"math"
	"time"

	"ccnd/cs"
)

// estimator computes P = Σ 2^(-λ·age) over a name's past requests (equation 8 of the EECP paper).
//
// A count is held as its rank, log2 P + λt. A rank stays put while time passes, so nothing is ever
// decayed or rescaled, and it grows only linearly: after ten years a float64 still gives P to nine digits.
type estimator struct {
	decay    float64 // λ
	seconds  float64
	base     float64 // λt: the rank of one request made now
	total    float64 // P over all names
	perCount float64 // requests per second for a P of 1; 0 until needed
	uncached sketch
}

// negligible is the P given to a packet that nobody has asked for, which keeps its rank finite.
const negligible = 1e-6

func newEstimator(decay float64) estimator { return estimator{decay: decay} }

func exp2(x float64) float64 { return math.Exp(x * math.Ln2) }
func log2(x float64) float64 { return math.Log(x) * math.Log2E }

func (e *estimator) setTime(now time.Duration) {
	e.seconds, e.perCount = now.Seconds(), 0
	base := e.decay * e.seconds
	e.total *= exp2(e.base - base)
	e.base = base
}

func (e *estimator) value(rank float64) float64 { return exp2(rank - e.base) }
func (e *estimator) rank(value float64) float64 { return e.base + log2(value) }

// bump returns a rank after one more request.
func (e *estimator) bump(rank float64) float64 { return e.rank(e.value(rank) + 1) }

func (e *estimator) countUncached(hash uint64) {
	if slot := e.uncached.find(hash); slot != nil {
		slot.rank = e.bump(slot.rank)
	} else {
		e.uncached.put(hash, e.base, e.base)
	}
}

func (e *estimator) keepUncached(hash uint64, rank float64) { e.uncached.putLater(hash, rank, e.base) }

// rankOfUncached returns a name's count, raised to at least the given P, and whether the sketch has just that.
func (e *estimator) rankOfUncached(hash uint64, atLeast float64) (rank float64, inSketch bool) {
	slot := e.uncached.find(hash)
	switch {
	case slot == nil:
		return e.rank(max(atLeast, negligible)), false
	case atLeast > 0:
		return max(slot.rank, e.rank(atLeast)), false
	}
	return slot.rank, true
}

// PriorPopularity is the P of a name that is not cached, without one request made at the given time.
func (s *Store) PriorPopularity(hash uint64, requested time.Duration) float64 {
	e := &s.popularity
	slot, own := e.uncached.find(hash), e.decay*requested.Seconds()
	if slot == nil || slot.rank <= own {
		return 0
	}
	return e.value(slot.rank) - e.value(own)
}

// CountMatched counts, for a name that is not cached, a request that was made by a prefix of it.
func (s *Store) CountMatched(hash uint64) { s.popularity.countUncached(hash) }

// Popularity implements [cs.Store].
func (s *Store) Popularity(e *cs.Entry) float64 { return s.popularity.value(e.Rank) }

// MaxPopularity implements [cs.Store].
func (s *Store) MaxPopularity() float64 { return s.popularity.value(s.ranks.max()) }

// TotalPopularity implements [cs.Store].
func (s *Store) TotalPopularity() float64 { return s.popularity.total }

// Decayed is what a P measured at an earlier time has become.
func (s *Store) Decayed(popularity float64, at time.Duration) float64 {
	return popularity * s.popularity.value(s.popularity.decay*at.Seconds())
}

// Rate implements [cs.Store]. A steady rate f builds up P = f·(1 − 2^(-λt))/(λ·ln 2). A router less than a
// second old counts as one second old, or its first requests would imply any rate at all.
func (s *Store) Rate(popularity float64) float64 {
	e := &s.popularity
	if e.perCount == 0 {
		k := e.decay * math.Ln2
		e.perCount = k / -math.Expm1(-k*max(e.seconds, 1))
	}
	return popularity * e.perCount
}
