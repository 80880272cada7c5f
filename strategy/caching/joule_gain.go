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
		return borrowedOrder{s.byGain}
	}
	// As a logarithm. Entries from a local producer come before all others, and by popularity among themselves.
	return cs.NewOrder(func(e *cs.Entry) float64 { return e.Rank + math.Log2(max(float64(e.Hops), 1e-30)) })
}

// borrowedOrder is an order that the placement keeps up to date.
type borrowedOrder struct{ *cs.Order }

func (borrowedOrder) Insert(*cs.Entry) {}
func (borrowedOrder) Hit(*cs.Entry)    {}
func (borrowedOrder) Update(*cs.Entry) {}
func (borrowedOrder) Remove(*cs.Entry) {}
