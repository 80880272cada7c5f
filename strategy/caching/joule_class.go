package caching

import "math"

// class is the names that have had about the same number of requests. It compares the requests that they go on
// to get with those that their counts predicted, and the ratio is its level: an empirical Bayes estimate. So a
// router finds out whether names that it has seen once come back, as in a busy catalogue, or not, as in a scan.
//
// It also learns how to blend the memories, since the most popular names may come and go while the rest stay.
//
// Every count fades alike, so the sum of the counts gives the prediction for the class without a visit to its names.
type class struct {
	level, prior float64
	total        perMemory // the discounted counts of its names

	own    perMemory // the blend that its batches alone suggest
	blend  perMemory // that, with some of the router's, which learns from every class and so is quicker to turn
	weight perMemory // blend / window

	// The present batch.
	requests  float64
	predicted perMemory // by each memory alone, at level 1
	credit    perMemory // the sum over the requests of each memory's rate, relative to the blend's

	// Earlier batches, fading.
	pastRequests, pastPredicted float64
}

const (
	classes = 12

	// batch is the number of requests, real or expected, that a class learns from at a time. It is also the
	// weight of the prior level.
	batch = 32
	// batchesKept makes a level rest on a thousand requests, which gives it to 3%.
	batchesKept = 32
)

// newClass trusts the discounted counts at first. It expects next to nothing of names seen once, so they are
// kept only on evidence, or where storage is free.
func newClass(index int) class {
	level, blend := 1.0, initialBlend()
	if index == 0 {
		level = 1e-3
	}
	return class{level: level, prior: level, own: blend, blend: blend, weight: blend}
}

// initialBlend leans on the long memories, as suits steady demand.
func initialBlend() perMemory { return normalized(perMemory{0.2, 1, 5, 25, 125}) }

func normalized(v perMemory) perMemory {
	sum := v.dot(new(ones()))
	for k := range v {
		v[k] /= sum
	}
	return v
}

func (c *class) add(counts *perMemory, factor float64) {
	for k, count := range counts {
		c.total[k] += factor * count
	}
}

// observe records a request for a name that had these counts. One with none was never predicted.
func (c *class) observe(counts, perWindow *perMemory) {
	blended := c.weight.dot(counts)
	if blended < 1e-30 {
		return
	}
	c.requests++
	share := 1 / blended
	for k, count := range counts {
		c.credit[k] += count * perWindow[k] * share
	}
}

func (c *class) elapse(left, predictedPerCount *perMemory) {
	for k := range c.total {
		c.predicted[k] += max(c.total[k], 0) * predictedPerCount[k] // rounding can leave a total below 0
		c.total[k] *= left[k]
	}
}

// learn brings the level up to date and, if a batch is complete, its own blend and the router's.
func (c *class) learn(common *perMemory) {
	predicted := c.predicted.dot(&c.blend)
	expected := predicted * c.level
	complete := max(c.requests, expected) >= batch && predicted > 0
	if complete {
		keep := 1 - 1.0/batchesKept
		// The root of a Poisson count has a standard deviation of 1/2. Three of them mean that demand has
		// changed, and then the whole past weighs no more than this batch.
		if math.Abs(math.Sqrt(c.requests)-math.Sqrt(expected)) > 1.5 {
			keep = min(keep, predicted/c.pastPredicted)
		}
		c.pastRequests, c.pastPredicted = keep*c.pastRequests+c.requests, keep*c.pastPredicted+predicted
		c.reblend(common, c.requests/predicted)
		c.reblend(&c.own, c.requests/predicted)
		c.requests, c.predicted, c.credit, predicted = 0, perMemory{}, perMemory{}, 0
	}
	c.level = (c.pastRequests + c.requests + batch*c.prior) / (c.pastPredicted + predicted + batch)
}

func (c *class) reweigh(common, perWindow *perMemory) {
	const ownShare = 0.8
	for k := range memories {
		c.blend[k] = ownShare*c.own[k] + (1-ownShare)*common[k]
		c.weight[k] = c.blend[k] * perWindow[k]
	}
}

// reblend is a step of expectation-maximisation on the batch, which had the given level: a memory gains weight
// if the names that it favoured were the ones asked for.
func (c *class) reblend(blend *perMemory, level float64) {
	const (
		damping = batch / 8 // keeps a batch of few requests from deciding
		maxStep = 4         // and one lucky request
		floor   = 0.002     // lets a memory come back within a few batches
	)
	for k := range blend {
		step := (c.credit[k] + damping) / (c.predicted[k]*level + damping)
		blend[k] = max(blend[k]*min(step, maxStep), floor)
	}
	*blend = normalized(*blend)
}
