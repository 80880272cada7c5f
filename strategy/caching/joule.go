package caching

import (
	"math"

	"ccnd/cs"
)

func jouleScheme() cs.PlacementScheme {
	return cs.PlacementScheme{
		Name:        "joule",
		Summary:     "Keep a copy only while the transport energy that it saves exceeds the energy of holding it",
		Citation:    "ccnd's own; see docs/joule.md",
		Replacement: "gain",
		New:         func(env cs.Env) cs.Placement { return &joule{Order: cs.NewOrder(logSaving), env: env} },
	}
}

// joule orders the entries for itself, so that it releases the right ones under any replacement.
type joule struct {
	dataOnly
	*cs.Order
	env cs.Env
}

func (s *joule) Admit(a *cs.Arrival) bool {
	store, gain := s.env.Store, s.gain(a.Popularity, a.Hops)
	return gain > 0 && (store.HasRoom(a.Size) || gain > s.gainOf(store.Victim()))
}

func (s *joule) Release() cs.ID {
	if id := s.Victim(); id != 0 && s.gainOf(s.env.Store.Entry(id)) <= 0 {
		return id
	}
	return 0
}

// gain is the net saving of a copy in watts per bit.
func (s *joule) gain(popularity float64, hops int) float64 {
	return s.env.Store.Rate(popularity)*float64(hops)*s.env.Energy.HopJoulesPerBit() - s.env.Energy.CacheWattsPerBit
}

func (s *joule) gainOf(e *cs.Entry) float64 { return s.gain(s.env.Store.Popularity(e), int(e.Hops)) }

func gainScheme() cs.ReplacementScheme {
	return cs.ReplacementScheme{
		Name:     "gain",
		Summary:  "Evict the entry that saves the least energy: request rate times distance to the next copy",
		Citation: "ccnd's own; see docs/joule.md",
		New:      func(cs.Env) cs.Replacement { return cs.NewOrder(logSaving) },
	}
}

func logSaving(e *cs.Entry) float64 { return e.Rank + math.Log2(float64(e.Hops)) }
