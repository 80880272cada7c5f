package main

import (
	"math"

	"ccnd/cs"
)

func nearestScheme() cs.ReplacementScheme {
	return cs.ReplacementScheme{
		Name:    "nearest",
		Summary: "Evict the lowest popularity times distance to the producer",
		New: func(cs.Env) cs.Replacement {
			return cs.NewOrder(func(e *cs.Entry) float64 { return e.Rank + math.Log2(1+float64(e.OriginHops)) })
		},
	}
}
