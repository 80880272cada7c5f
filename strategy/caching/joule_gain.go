package caching

import (
	"math"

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

// jouleGain evicts in the order that the placement keeps up to date. With a neighbour that does not trade, it
// falls back on NCCR's tests of popularity.
type jouleGain struct {
	nccr
	placement *joule
}

func (*jouleGain) Insert(*cs.Entry) {}
func (*jouleGain) Hit(*cs.Entry)    {}
func (*jouleGain) Update(*cs.Entry) {}
