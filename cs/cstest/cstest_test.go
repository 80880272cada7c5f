package cstest_test

import (
	"strings"
	"testing"

	"ccnd/cs"
	"ccnd/cs/cstest"
	"ccnd/strategy/caching"
)

func TestEveryBuiltInCombination(t *testing.T) {
	registry := caching.NewRegistry()
	for _, p := range registry.Placements() {
		for _, r := range registry.Replacements() {
			t.Run(p.Name+"-"+r.Name, func(t *testing.T) {
				t.Parallel()
				strategy, err := registry.Resolve(p.Name+"-"+r.Name, nil)
				if err != nil {
					t.Fatal(err)
				}
				if err := cstest.Check(strategy); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

type leaky struct{ *cs.Order }

func (leaky) Remove(*cs.Entry) {}

type lost struct{ *cs.Order }

func (lost) Victim() cs.ID { return 1 << 20 }

func TestSuiteCatchesBreaches(t *testing.T) {
	byAge := func() *cs.Order { return cs.NewOrder(func(e *cs.Entry) float64 { return e.Used.Seconds() }) }
	shared := 0
	for want, build := range map[string]func(cs.Env) cs.Replacement{
		"the replacement tracks": func(cs.Env) cs.Replacement { return leaky{byAge()} },
		"is not in the store":    func(cs.Env) cs.Replacement { return lost{byAge()} },
		"two runs from one seed": func(cs.Env) cs.Replacement {
			return cs.NewOrder(func(*cs.Entry) float64 {
				shared++
				return float64(shared * shared % 1009)
			})
		},
	} {
		registry := caching.NewRegistry()
		if err := registry.AddReplacement(cs.ReplacementScheme{Name: "faulty", New: build}); err != nil {
			t.Fatal(err)
		}
		strategy, err := registry.Resolve("lce-faulty", nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := cstest.Check(strategy); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a breach that says %q", err, want)
		}
	}
}
