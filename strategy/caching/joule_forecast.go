package caching

import (
	"math"
	"math/bits"
	"time"
)

// A name's requests are counted over five memories, each eight times as long as the one before. A short one
// follows change, and a long one can measure a rate near break-even.
const (
	memories = 5
	longest  = memories - 1

	ticksPerSecond = 8
)

// perMemory is a figure for each memory, from the shortest to the longest.
type perMemory [memories]float64

func (v *perMemory) dot(w *perMemory) float64 {
	return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] + v[3]*w[3] + v[4]*w[4]
}

func ones() perMemory { return perMemory{1, 1, 1, 1, 1} }

// spans are the seconds in which the memories fade by a factor of e.
func spans() perMemory { return perMemory{1, 8, 64, 512, 4096} }

// fading is what is left of a request after some ticks.
func fading(ticks uint32) perMemory {
	if ticks == 0 {
		return ones()
	}
	var left perMemory
	x := math.Exp(-float64(ticks) / ticksPerSecond / spans()[longest])
	for k := longest; k >= 0; k-- {
		left[k] = x
		x *= x
		x *= x
		x *= x
	}
	return left
}

// forecaster predicts each name's request rate from its history, as
//
//	level × Σ blend[k] · discounted counts[k] / window[k]
//
// The level and the blend are those of the name's [class], which learns them from how its predictions turn out.
type forecaster struct {
	started bool
	start   time.Duration
	tick    uint32

	window    perMemory // the count that one request per second would have built up by now
	perWindow perMemory // its inverse
	blend     perMemory // over all classes; every blend sums to 1
	classes   [classes]class
}

// begin starts the clock. That waits for the first request, since the time before says nothing about rates.
func (f *forecaster) begin(now time.Duration) {
	f.started, f.start = true, now
	f.window, f.perWindow, f.blend = ones(), ones(), initialBlend()
	for i := range f.classes {
		f.classes[i] = newClass(i)
	}
}

// advance moves the clock, and learns from the time that has passed.
func (f *forecaster) advance(now time.Duration) {
	if !f.started {
		f.begin(now)
	}
	if tick := uint32((now - f.start) / (time.Second / ticksPerSecond)); tick != f.tick {
		f.elapse(tick)
	}
}

func (f *forecaster) elapse(tick uint32) {
	// The first second counts as a whole one, or its requests would imply any rate at all.
	left, sinceStart := fading(tick-f.tick), fading(max(tick, ticksPerSecond))
	var predicted perMemory // the requests in this time that a count of 1 predicted
	for k, span := range spans() {
		f.window[k] = span * (1 - sinceStart[k])
		predicted[k] = span * (1 - left[k]) * (f.perWindow[k] + 1/f.window[k]) / 2
		f.perWindow[k] = 1 / f.window[k]
	}
	f.tick = tick
	for i := range f.classes {
		f.classes[i].elapse(&left, &predicted)
		f.classes[i].learn(&f.blend)
	}
	for i := range f.classes {
		f.classes[i].reweigh(&f.blend, &f.perWindow)
	}
}

// rate is the forecast for a name, in requests per second.
func (f *forecaster) rate(h *history) float64 {
	counts := f.faded(h)
	f.reconcile(&counts)
	h.discount(&counts)
	c := &f.classes[h.class]
	return c.level * c.weight.dot(&counts)
}

// rateAfterRequest is what rate will be once another request is counted.
func (f *forecaster) rateAfterRequest(h history) float64 {
	counts := f.faded(&h)
	f.addRequest(&counts)
	h.set(&counts, f.tick)
	return f.rate(&h)
}

// meanRate is a name's plain rate over the longest memory.
func (f *forecaster) meanRate(h *history) float64 { return f.faded(h)[longest] * f.perWindow[longest] }

// isSteady reports whether demand changes slowly: whether a forecast takes longer than 20 s to fade. If not, what
// a router might tell others of a name's rate would be out of date before it had been of use.
func (f *forecaster) isSteady() bool {
	fadePerSecond := 0.0
	for k, span := range spans() {
		fadePerSecond += f.blend[k] / span
	}
	return fadePerSecond < 1.0/20
}

// count records a request.
func (f *forecaster) count(h *history) {
	counts := f.leave(h)
	predictive := counts
	h.discount(&predictive)
	f.classes[h.class].observe(&predictive, &f.perWindow)
	f.addRequest(&counts)
	f.join(h, &counts)
}

// shift changes a name's past as if its meanRate had always been higher, or lower, by rate.
func (f *forecaster) shift(h *history, rate float64) {
	mean, counts := f.meanRate(h), f.leave(h)
	for k := range counts {
		switch {
		case rate >= 0:
			counts[k] += rate * f.window[k]
		case -rate < mean:
			counts[k] *= 1 + rate/mean
		default:
			counts[k] = 0
		}
	}
	f.join(h, &counts)
}

// review has a name that has fallen silent change class, so that its silence is not held against the others.
func (f *forecaster) review(h *history) {
	counts := f.faded(h)
	before := counts
	if f.reconcile(&counts); counts != before {
		f.leave(h)
		f.join(h, &counts)
	}
}

func (f *forecaster) addRequest(counts *perMemory) {
	f.reconcile(counts)
	for k := range counts {
		counts[k]++
	}
}

// reconcile detects a change in one name's demand: it holds each memory's rate within the confidence interval
// of the next shorter one. The root of a fading Poisson count has a standard deviation of 1/√8 at any rate.
func (f *forecaster) reconcile(counts *perMemory) {
	const margin = 1.25 // 3.5 standard deviations, as the test is repeated at every request
	for k := 1; k < memories; k++ {
		root, scale := math.Sqrt(counts[k-1]), f.window[k]*f.perWindow[k-1]
		if high := (root + margin) * (root + margin) * scale; counts[k] > high {
			counts[k] = high
		} else if low := (root - margin) * (root - margin) * scale; counts[k] < low && root > margin {
			counts[k] = low
		}
	}
}

// faded returns a name's counts as of now.
func (f *forecaster) faded(h *history) perMemory {
	counts := fading(f.tick - h.tick)
	for k := range counts {
		counts[k] *= float64(h.counts[k])
	}
	return counts
}

// leave takes a name out of its class, and returns its counts.
func (f *forecaster) leave(h *history) perMemory {
	counts := f.faded(h)
	f.addToClass(h, counts, -1)
	return counts
}

// join gives new counts to a name that has left its class, and puts it in the class for those.
func (f *forecaster) join(h *history, counts *perMemory) {
	h.set(counts, f.tick)
	f.addToClass(h, f.faded(h), 1)
}

func (f *forecaster) addToClass(h *history, counts perMemory, sign float64) {
	h.discount(&counts)
	f.classes[h.class].add(&counts, sign)
}

// set also picks the class: that of 1 request, 2, 3 to 4, 5 to 8, and so on.
func (h *history) set(counts *perMemory, tick uint32) {
	for k, count := range counts {
		h.counts[k] = float32(count)
	}
	h.tick = tick
	h.class = uint8(min(bits.Len64(uint64(int64(counts[longest]-0.5))), classes-1))
}

// discount leaves the latest request out of a name's counts, since a name is only looked at because it had one.
// For the names with no other, the level of their class says all.
func (h *history) discount(counts *perMemory) {
	const least = 0.08 // so that a class can still learn that one request announces more
	if h.class == 0 {
		return
	}
	for k, count := range h.counts {
		counts[k] *= max(1-1/max(float64(count), 1), least)
	}
}
