package store

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"time"

	"ccnd/cs"
	"ccnd/internal/table"
	"ccnd/ndn"
)

// miniature simulates the store at one size. It samples the names whose sampleBits have none of mask set, and is
// smaller in the same proportion. It starts with every name, and halves its sample as memory or time requires.
type miniature struct {
	store, live *Store
	scale       float64
	mask        uint32
	sizeMatters bool // the scheme has asked for the capacity or the pressure

	budget float64 // the requests that it may still simulate
	paused bool
	epoch  time.Duration // the real time at which its clock read 0; the clock stands still in a pause

	window, past miniatureTally
	latest       tally   // its estimate for the last window in which it ran
	byteSeconds  float64 // the store's, when last read

	// Scratch space.
	name    standIn
	names   table.Array[standIn] // by entry
	fields  [2]ndn.Fields
	request cs.Request
	arrival cs.Arrival
}

// miniatureTally is weighted by the inverse of the sampling rate, apart from samples.
type miniatureTally struct {
	samples            float64
	missed, realMissed traffic // of the sampled requests
	byteSeconds        float64
}

const (
	// A miniature holds at most maxEntries, and is not halved to below minEntries: smaller ones are too coarse. One
	// that is slow to fill may go down to minUnfilled, since pauses would hold it back further.
	maxMiniatureEntries = 4096
	minMiniatureEntries = 128
	minUnfilledEntries  = 16

	// Its budget grows with time, so the advisor takes a fixed share of a core at most. One that overspends is
	// halved, or else takes a pause when the budget is gone.
	budgetPerSecond = 2000
	maxBudget       = 16_000
)

func scaled(limit int64, factor float64) int64 {
	if v := math.Round(float64(limit) * factor); limit != Unlimited && v < Unlimited {
		return int64(v)
	}
	return Unlimited
}

func (m *miniature) init(live *Store, scale float64) {
	*m = miniature{live: live, scale: scale, budget: maxBudget, epoch: live.now}
	cfg := Config{Decay: live.popularity.decay, Cycle: live.cycle, Smoothing: live.smoothing}
	// All miniatures draw alike, so that sizes which never fill give the same figures.
	m.store = newStore(cfg, live.energy, rand.New(rand.NewPCG(live.seed, 1)))
	m.store.view, m.store.nameless = miniatureView{m.store, m}, true
	m.resize()
	m.store.SetStrategy(live.strategy)
}

func (m *miniature) weight() float64 { return float64(m.mask) + 1 }

func (m *miniature) advance() {
	if !m.paused {
		m.store.SetTime(m.live.now - m.epoch)
	}
}

// popularityOf converts a P of the real store, whose counts have had longer to build up.
func (m *miniature) popularityOf(live float64) float64 { return m.live.Rate(live) / m.store.Rate(1) }

func (m *miniature) resize() {
	capacity := scaled(m.live.capacity, m.scale)
	entries := entryLimit(capacity, scaled(m.live.maxPackets, m.scale))
	m.store.SetLimits(scaled(capacity, 1/m.weight()), scaled(entries, 1/m.weight()))
	m.store.popularity.uncached.setLimit(0)
}

// miniatureView gives a scheme the figures that do not shrink with the sample.
type miniatureView struct {
	cs.Store
	m *miniature
}

func (v miniatureView) Capacity() int64 {
	v.m.sizeMatters = true
	return scaled(v.Store.Capacity(), v.m.weight())
}

func (v miniatureView) Pressure() float64 {
	v.m.sizeMatters = true
	return v.Store.Pressure()
}

func (v miniatureView) TotalPopularity() float64 { return v.m.popularityOf(v.m.live.TotalPopularity()) }
func (v miniatureView) Betweenness() float64     { return v.m.live.Betweenness() }

func (v miniatureView) Name(id cs.ID) ndn.Name {
	return v.m.names.Reach(uint32(id)).of(v.m.store.record(id).hash)
}

// standIn is the name by which a scheme knows a sampled name, since entries keep only its hash.
type standIn [10]byte

func (n *standIn) of(hash uint64) ndn.Name {
	n[0], n[1] = byte(ndn.TypeGeneric), 8
	binary.BigEndian.PutUint64(n[2:], hash)
	return n[:]
}

func (v miniatureView) MaxPopularity() float64 {
	return max(v.Store.MaxPopularity(), v.m.popularityOf(v.m.live.MaxPopularity()))
}

// simulate plays a request and, on a miss, the arrival of its Data. The entry has no packet.
func (m *miniature) simulate(o *observation, p *path) {
	s := m.store
	m.advance()
	request := traffic{1, float64(o.size * o.originHops)}
	m.window.samples++
	if !o.realHit {
		m.window.realMissed = m.window.realMissed.plus(request, m.weight())
	}
	if s.Lookup(&Query{Hash: o.hash, MustBeFresh: o.mustBeFresh, RTTL: o.rttl}) != nil {
		return
	}
	m.window.missed = m.window.missed.plus(request, m.weight())
	if !o.storable || !s.Fits(o.size) {
		return
	}
	c := Copy{Hash: o.hash, Freshness: o.freshness, Hops: o.hops, OriginHops: o.originHops, RTTL: o.rttl, size: o.size}
	if held := s.Find(nil, o.hash); held != nil {
		s.Renew(held, &c)
	} else if m.admits(o, p) {
		s.Insert(&c, nil)
	}
	if s.Len() > maxMiniatureEntries {
		m.thin(1)
	}
}

func (m *miniature) admits(o *observation, p *path) bool {
	s, interest, data := m.store, &m.fields[0], &m.fields[1]
	interest.Clear()
	interest.Fill(&p.interest)
	position := p.position
	if s.strategy.Needs()&cs.NeedPathLength != 0 {
		position = max(position, 1) // there may have been no miss yet
	}
	m.request = cs.Request{Name: m.name.of(o.hash), RTTL: o.rttl, Position: position, Fields: interest}
	s.placement.OnMiss(&m.request)

	data.Clear()
	data.Fill(&p.data)
	data.Fill(interest)
	m.arrival = cs.Arrival{
		Name: m.name.of(o.hash), Size: o.size, Freshness: o.freshness, Hops: o.hops, OriginHops: o.originHops, MustBeFresh: o.mustBeFresh,
		Popularity: s.PriorPopularity(o.hash, s.now), Position: position, PathLength: max(p.pathLength, position),
		Fields: data, Memo: m.request.Memo,
	}
	return s.Offer(&m.arrival)
}

// account brings the miniature's storage up to the present.
func (m *miniature) account() {
	m.advance()
	m.window.byteSeconds += (m.store.byteSeconds - m.byteSeconds) * m.weight()
	m.byteSeconds = m.store.byteSeconds
}

// halvingsToAfford returns how often the sample must be halved to cost no more than income, as far as it may be.
func (m *miniature) halvingsToAfford(income, spent float64) (n int) {
	s := m.store
	entries, least := s.Capacity()/s.meanSize(), int64(minMiniatureEntries)
	switch {
	case m.sizeMatters: // the real store cannot stand in, so a few names in a large store must stay in the sample
		entries = s.count
	case s.count < least && s.HasRoom(int(s.meanSize())):
		least = minUnfilledEntries
	}
	for ; spent > income && entries >= 2*least; n++ {
		spent, entries = spent/2, entries/2
	}
	return n
}

// thin halves the sample n times.
func (m *miniature) thin(n int) {
	if n == 0 {
		return
	}
	m.account()
	m.mask = (m.mask+1)<<n - 1
	s := m.store
	for id := uint32(1); id <= s.records.Highest(); id++ {
		if r := s.records.At(id); r.ID != 0 && sampleBits(r.hash)&m.mask != 0 {
			s.remove(&r.Entry)
		}
	}
	m.resize()
	if s.Releases() { // such a scheme forecasts, and would take the other names' silence for a fall in demand
		s.SetStrategy(s.strategy)
	}
}

// closeWindow takes what the real store saw in a window.
func (m *miniature) closeWindow(live tally, elapsed time.Duration, keep float64) {
	m.account()
	w, past := &m.window, &m.past
	switch {
	case m.paused:
		m.extrapolate(live, elapsed)
	case live.all.requests > 0:
		m.latest = tally{live.all, m.estimateMisses(live, w)}
	}
	income, spent := budgetPerSecond*elapsed.Seconds(), w.samples
	m.budget = min(m.budget+income-spent, maxBudget)
	*past = miniatureTally{
		samples: w.samples + keep*past.samples, byteSeconds: w.byteSeconds + keep*past.byteSeconds,
		missed: w.missed.plus(past.missed, keep), realMissed: w.realMissed.plus(past.realMissed, keep),
	}
	*w = miniatureTally{}
	if m.budget < maxBudget*3/4 {
		m.thin(m.halvingsToAfford(income, spent))
	}
	m.paused = m.budget < 0
}

// extrapolate fills in a window of a pause, as if the miniature had gone on as it last did.
func (m *miniature) extrapolate(live tally, elapsed time.Duration) {
	m.epoch += elapsed
	m.window.missed = traffic{
		live.all.requests * m.latest.missed.requests / m.latest.all.requests,
		live.all.byteHops * m.latest.missed.byteHops / max(m.latest.all.byteHops, 1),
	}
	m.window.realMissed = live.missed
	m.window.byteSeconds = float64(m.store.bytes) * m.weight() * elapsed.Seconds()
}

// estimateMisses corrects the real store's misses by what the sample shows. A larger store's are some share of
// them. A smaller one's exceed them, by an amount that stays well defined when the real store hardly misses.
func (m *miniature) estimateMisses(live tally, p *miniatureTally) traffic {
	estimate := func(all, realMissed, missed, realMissedInSample float64) float64 {
		if m.scale > 1 && missed <= realMissedInSample && realMissedInSample > 0 {
			return realMissed * missed / realMissedInSample
		}
		return min(max(realMissed+missed-realMissedInSample, 0), all)
	}
	return traffic{
		estimate(live.all.requests, live.missed.requests, p.missed.requests, p.realMissed.requests),
		estimate(live.all.byteHops, live.missed.byteHops, p.missed.byteHops, p.realMissed.byteHops),
	}
}
