package main

import (
	"ccnd/cs"
	"ccnd/ndn"
)

// largestStore is this scheme's own header field: the capacity of the largest store on the path.
const largestStore = ndn.LastPluginField

func roomiestScheme() cs.PlacementScheme {
	return cs.PlacementScheme{
		Name:    "roomiest",
		Summary: "Cache at the routers with the largest stores on the path",
		Options: []cs.Option{cs.FloatOption("share", 0.9, 0, 1, "how near to the largest a store must be")},
		New: func(env cs.Env) cs.Placement {
			return &roomiest{store: env.Store, share: env.Float("share")}
		},
	}
}

type roomiest struct {
	store cs.Store
	share float64
}

func (s *roomiest) OnMiss(r *cs.Request) {
	r.Memo = uint64(s.store.Capacity())
	r.Fields.Set(largestStore, max(r.Fields.Get(largestStore), r.Memo))
}

func (s *roomiest) Admit(a *cs.Arrival) bool {
	return float64(a.Memo) >= s.share*float64(a.Fields.Get(largestStore))
}
