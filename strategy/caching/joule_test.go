package caching_test

import (
	"testing"

	"ccnd/cs"
)

// A copy pays from 1e-9 / 2.15e-8 = 0.0465 requests per second and hop, which is a popularity of 4.65 here.
func TestJouleBreakEven(t *testing.T) {
	r := (&router{room: true}).run("joule", nil)
	equal(t, "4.6 over one hop", r.placement.Admit(&cs.Arrival{Popularity: 4.6, Hops: 1}), false)
	equal(t, "4.7 over one hop", r.placement.Admit(&cs.Arrival{Popularity: 4.7, Hops: 1}), true)
	equal(t, "1.2 over four hops", r.placement.Admit(&cs.Arrival{Popularity: 1.2, Hops: 4}), true)
	equal(t, "no hops", r.placement.Admit(&cs.Arrival{Popularity: 1000}), false)
	r.room, r.victim = false, entry(1, 10)
	r.victim.Hops = 3
	equal(t, "14 x 2 against 10 x 3", r.placement.Admit(&cs.Arrival{Popularity: 14, Hops: 2}), false)
	equal(t, "16 x 2 against 10 x 3", r.placement.Admit(&cs.Arrival{Popularity: 16, Hops: 2}), true)
}
