package soak

import (
	"slices"
	"testing"
)

// trend compares the last third of a series with the middle third; the first is warm-up. A third is summed up
// by its lowest value, which neither garbage awaiting collection nor a passing client can raise.
type trend struct{ middle, last float64 }

func trendOf(samples []float64) trend {
	third := len(samples) / 3
	return trend{slices.Min(samples[third : 2*third]), slices.Min(samples[2*third:])}
}

func (t trend) rises(slack float64) bool { return t.last > t.middle+slack }

func TestTrendTellsALeakFromNoise(t *testing.T) {
	for _, c := range []struct {
		name  string
		at    func(i int) int
		rises bool
	}{
		{"flat", func(int) int { return 100 }, false},
		{"warm-up", func(i int) int { return 10 * min(i, 90) }, false},
		{"sawtooth", func(i int) int { return 100 + 10*(i%40) }, false},
		{"late burst", func(i int) int { return 100 + 1000*(i/280) }, false},
		{"slow leak", func(i int) int { return 100 + i/10 }, true},
		{"leak under a sawtooth", func(i int) int { return 100 + 10*(i%40) + i/10 }, true},
	} {
		samples := make([]float64, 300)
		for i := range samples {
			samples[i] = float64(c.at(i))
		}
		if got := trendOf(samples); got.rises(2) != c.rises {
			t.Errorf("%s: %+v, want rises = %v", c.name, got, c.rises)
		}
	}
}
