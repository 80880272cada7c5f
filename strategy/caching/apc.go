package caching

import "ccnd/cs"

func apcScheme() cs.PlacementScheme {
	return cs.PlacementScheme{
		Name:     "apc",
		Summary:  "Aging popularity: cache if there is room, or if the name is more popular than the victim",
		Citation: "reconstructed from its description in " + eecpPaper,
		New:      func(env cs.Env) cs.Placement { return apc{store: env.Store} },
	}
}

type apc struct {
	dataOnly
	store cs.Store
}

func (s apc) Admit(a *cs.Arrival) bool { return beatsVictim(s.store, a.Size, a.Popularity) }

// beatsVictim reports whether a packet fits as it is, or is more popular than the entry that would make way.
func beatsVictim(store cs.Store, size int, popularity float64) bool {
	return store.HasRoom(size) || popularity > store.Popularity(store.Victim())
}
