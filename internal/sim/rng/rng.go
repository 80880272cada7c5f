// Package rng derives independent random streams from a run's seed, one for each purpose, so that a
// draw added for one purpose shifts no other.
package rng

import (
	"math/rand/v2"

	"github.com/zeebo/xxh3"
)

// New returns the stream of seed for a purpose.
func New(seed uint64, purpose string) *rand.Rand {
	h := xxh3.HashString128Seed(purpose, seed)
	return rand.New(rand.NewPCG(h.Hi, h.Lo))
}
