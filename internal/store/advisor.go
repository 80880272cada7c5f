package store

import (
	"math"
	"time"

	"ccnd/cs"
	"ccnd/ndn"
)

// advisor estimates what the store would achieve at other sizes, by running the same strategy in miniature on
// the names whose hashes fall in a sample (Waldspurger and others: "Efficient MRC Construction with SHARDS", 2015,
// and "Cache Modeling and Optimization using Miniature Simulations", 2017).
//
// A sample by itself is swayed by whether it holds the most popular names. But the real store answers the same
// requests, so each miniature need only estimate how it differs from the real one.
type advisor struct {
	live       *Store
	miniatures [8]miniature // from 1/16 to 16 times the size, but for the real one
	widest     uint32       // the mask of the largest sample that is running

	window     tally // since the last bookkeeping
	windowFrom time.Duration
	past       tally
	seconds    float64

	// Of the real store.
	byteSeconds, byteSecondsRead float64
	peak                         float64 // the largest share of it that was in use, fading like the rest

	// The header fields that a miniature's placement needs are known only when the real store misses too. For
	// a real hit, those of the last such miss stand in.
	pending [64]pendingPath
	path    path
}

// traffic is an amount of requests, by number and by the bytes times hops that hits on them would save.
type traffic struct{ requests, byteHops float64 }

func (t traffic) plus(other traffic, weight float64) traffic {
	return traffic{t.requests + weight*other.requests, t.byteHops + weight*other.byteHops}
}

// tally is what the real store has seen.
type tally struct{ all, missed traffic }

// path is the surroundings of a miss.
type path struct {
	interest, data       ndn.Fields // as received
	position, pathLength int
}

type pendingPath struct {
	hash     uint64
	interest ndn.Fields
}

// observation is one answered request.
type observation struct {
	hash             uint64
	size             int
	hops, originHops int
	freshness, rttl  time.Duration
	mustBeFresh      bool
	realHit          bool
	storable         bool
}

const (
	adviceHalfLife = time.Hour
	windowRequests = 4096
	windowLength   = 10 * time.Second

	// A full store might have used any amount more. This takes four half-lives to fade to 1.
	peakWhenFull = 16

	// There is no advice on less than this.
	minRequests        = 2000
	minSampledRequests = 500
)

// reset starts over, as a change of size or strategy requires.
func (a *advisor) reset() {
	*a = advisor{live: a.live, windowFrom: a.live.now, byteSecondsRead: a.live.byteSeconds}
	for i, scale := range [...]float64{1.0 / 16, 1.0 / 8, 1.0 / 4, 1.0 / 2, 2, 4, 8, 16} {
		a.miniatures[i].init(a.live, scale)
	}
}

// sampleBits are bits of a hash that the indexes and the sketch do not go by.
func sampleBits(hash uint64) uint32 { return uint32(hash * 0x9e3779b97f4a7c15 >> 32) }

func (a *advisor) samples(hash uint64) bool { return sampleBits(hash)&a.widest == 0 }

func (a *advisor) onMiss(hash uint64, fields *ndn.Fields) {
	if a.samples(hash) {
		a.pending[hash%uint64(len(a.pending))] = pendingPath{hash, *fields}
	}
}

// learnPath keeps a miss's fields. Those that only echo what the real placement sent are left for each miniature
// to fill in.
func (a *advisor) learnPath(hash uint64, arrival *cs.Arrival, sent *ndn.Fields) {
	pending := &a.pending[hash%uint64(len(a.pending))]
	if pending.hash != hash {
		return
	}
	a.path = path{interest: pending.interest, position: arrival.Position, pathLength: arrival.PathLength}
	a.path.interest.Delete(ndn.DemandShift) // it is about one name, and the path stands in for others
	for field, value := range arrival.Fields.All() {
		if !sent.Has(field) || sent.Get(field) != value {
			a.path.data.Set(field, value)
		}
	}
}

func (a *advisor) count(size, originHops int, realHit bool) {
	if a.window.all.requests >= windowRequests || a.live.now-a.windowFrom >= windowLength {
		a.closeWindow()
	}
	request := traffic{1, float64(size * originHops)}
	a.window.all = a.window.all.plus(request, 1)
	if !realHit {
		a.window.missed = a.window.missed.plus(request, 1)
		if !a.live.HasRoom(ndn.MaxPacketSize) {
			a.peak = peakWhenFull
		}
	}
}

func (a *advisor) simulate(o *observation) {
	for i := range a.miniatures {
		if m := &a.miniatures[i]; !m.paused && sampleBits(o.hash)&m.mask == 0 {
			m.simulate(o, &a.path)
		}
	}
}

// closeWindow ages the figures, and has each miniature keep to its budget.
func (a *advisor) closeWindow() {
	elapsed := a.live.now - a.windowFrom
	keep := exp2(-float64(elapsed) / float64(adviceHalfLife))
	a.past = tally{a.window.all.plus(a.past.all, keep), a.window.missed.plus(a.past.missed, keep)}
	a.seconds = a.seconds*keep + elapsed.Seconds()
	s := a.live
	a.byteSeconds, a.byteSecondsRead = a.byteSeconds*keep+s.byteSeconds-a.byteSecondsRead, s.byteSeconds
	a.peak = max(a.peak*keep, s.share(s.bytes, s.count))
	a.widest = math.MaxUint32
	for i := range a.miniatures {
		m := &a.miniatures[i]
		if m.closeWindow(a.window, elapsed, keep); !m.paused {
			a.widest &= m.mask
		}
	}
	a.window, a.windowFrom = tally{}, a.live.now
}

// Advice is the estimate of how the store would do at other sizes, if the other routers stayed as they are. It
// weights the past with a half-life of an hour, and starts over when the size or the strategy changes.
type Advice struct {
	// Reason says why there is no advice. It is empty if there is.
	Reason string
	Sizes  []SizeEstimate
	// Best is the index of the size that uses the least energy; of equals, the smallest.
	Best int
}

// SizeEstimate is the estimate for one size.
type SizeEstimate struct {
	Scale    float64
	Capacity int64 // in bytes; under a packet limit, what that many packets take
	HitRatio float64
	// NetWatts is the transport power that hits would save, less the power of storage.
	NetWatts float64
}

// Advise returns the present advice.
func (s *Store) Advise() Advice {
	a := s.advisor
	switch {
	case a == nil:
		return Advice{Reason: "advice is switched off"}
	case !s.Fits(1) || s.strategy.Placement.Disabled:
		return Advice{Reason: "the router caches nothing, so there is no size to scale"}
	}
	a.closeWindow()
	const tooLittle = "too little traffic has been seen"
	if a.past.all.requests < minRequests || a.seconds == 0 {
		return Advice{Reason: tooLittle}
	}
	var advice Advice
	for i := range a.miniatures {
		if i == len(a.miniatures)/2 {
			advice.Sizes = append(advice.Sizes, a.estimate(1, a.past.missed, a.byteSeconds))
		}
		switch m := &a.miniatures[i]; {
		case !m.sizeMatters && a.peak < min(m.scale, 1): // neither limit was reached, so the real store is exact
			advice.Sizes = append(advice.Sizes, a.estimate(m.scale, a.past.missed, a.byteSeconds))
		case m.past.samples < minSampledRequests:
			return Advice{Reason: tooLittle}
		default:
			advice.Sizes = append(advice.Sizes, a.estimate(m.scale, m.estimateMisses(a.past, &m.past), m.past.byteSeconds))
		}
	}
	for i, size := range advice.Sizes {
		if size.NetWatts > advice.Sizes[advice.Best].NetWatts {
			advice.Best = i
		}
	}
	return advice
}

func (a *advisor) estimate(scale float64, missed traffic, byteSeconds float64) SizeEstimate {
	s, all, size := a.live, a.past.all, a.live.capacity
	if s.maxPackets == s.maxEntries {
		size = s.Capacity()
	}
	saved, held := s.energy.HopJoulesPerBit()*8*(all.byteHops-missed.byteHops), s.energy.Hold(byteSeconds).Cache
	return SizeEstimate{
		Scale: scale, Capacity: scaled(size, scale),
		HitRatio: 1 - missed.requests/all.requests, NetWatts: (saved - held) / a.seconds,
	}
}
