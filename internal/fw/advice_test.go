package fw_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"ccnd/internal/fw"
	"ccnd/internal/store"
)

func withoutAdvice(c *fw.Config) { c.Store.Advise = false }

// zipf returns a seeded stream of requests.
func zipf(objects int, skew float64) func() uint64 {
	cumulative, sum := make([]float64, objects), 0.0
	for i := range cumulative {
		sum += math.Pow(float64(i+1), -skew)
		cumulative[i] = sum
	}
	random := rand.New(rand.NewPCG(7, 7))
	return func() uint64 { return uint64(sort.SearchFloat64s(cumulative, random.Float64()*sum)) }
}

// outcome is the hit ratio and net watts of a run, from the router's own meter.
func outcome(c *core) (hitRatio, netWatts float64) {
	counters := c.Store().Counters()
	hitRatio = float64(counters.Hits) / float64(counters.Hits+counters.Misses)
	return hitRatio, (c.SavedJoules() - c.Energy().Cache) / c.now.Seconds()
}

type adviceCase struct {
	strategy        string
	entries         int64
	objects, rounds int
	skew            float64
	tick            time.Duration // per batch of requests
}

// compare runs the same requests at every size, and returns the advice's largest error in hit ratio and the share
// of the best saving that its recommendation gives up.
func (w adviceCase) compare(tb testing.TB) (worst, regret float64) {
	run := func(entries int64, tweaks ...func(*fw.Config)) *core {
		c := newCore(scheme(w.strategy), entries, 10, tweaks...)
		c.tick = w.tick
		c.perRequest(w.rounds, zipf(w.objects, w.skew))
		return c
	}
	advice := run(w.entries).Store().Advise()
	if advice.Reason != "" || len(advice.Sizes) != 9 {
		tb.Fatalf("advice: %+v", advice)
	}
	var watts []float64
	for _, size := range advice.Sizes {
		hitRatio, netWatts := outcome(run(int64(math.Round(float64(w.entries)*size.Scale)), withoutAdvice))
		worst, watts = max(worst, math.Abs(hitRatio-size.HitRatio)), append(watts, netWatts)
	}
	return worst, 1 - watts[advice.Best]/slices.Max(watts)
}

func TestAdviceMatchesRealRuns(t *testing.T) {
	for _, w := range []adviceCase{
		{"lce", 1000, 30_000, 1200, 0.8, 400 * ms}, // quiet enough for the best size to be in the middle
		{"cpac", 300, 3000, 500, 0.8, 10 * ms},
		{"eecp", 300, 3000, 500, 1.0, 10 * ms},
	} {
		t.Run(w.strategy, func(t *testing.T) {
			t.Parallel()
			if worst, regret := w.compare(t); worst > 0.03 || regret > 0.03 {
				t.Errorf("hit ratios are off by up to %.3f, and the recommendation gives up %.3f of the saving", worst, regret)
			}
		})
	}
}

func TestNoAdviceWithoutEvidence(t *testing.T) {
	c, next := newCore(scheme("lce"), 100, 10), zipf(1000, 0.8)
	reason := func(want string) {
		t.Helper()
		if got := c.Store().Advise().Reason; !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("the reason is %q, want %q", got, want)
		}
	}
	c.perRequest(10, next)
	reason("too little traffic")
	c.perRequest(50, next)
	reason("")
	c.Store().SetLimits(1<<20, 200)
	reason("too little traffic")
	c.SetCachingStrategy(scheme("none"))
	reason("caches nothing")
}

// BenchmarkAdviceError reports the largest error over the nine sizes, in points of hit ratio, at rates that make the
// advisor sample and pause.
func BenchmarkAdviceError(b *testing.B) {
	for name, w := range map[string]adviceCase{
		"lce/small/0.8": {"lce", 1000, 20_000, 5000, 0.8, ms},
		"lce/large/0.6": {"lce", 16_000, 500_000, 25_000, 0.6, ms / 4},
		"lce/large/1.2": {"lce", 16_000, 500_000, 25_000, 1.2, ms / 4},
		"eecp/0.8":      {"eecp", 4000, 100_000, 10_000, 0.8, ms},
		"cpac/1.0":      {"cpac", 4000, 100_000, 10_000, 1.0, ms},
		"lce-sieve/0.8": {"lce-sieve", 4000, 100_000, 10_000, 0.8, ms},
	} {
		b.Run(name, func(b *testing.B) {
			var worst float64
			for b.Loop() {
				worst, _ = w.compare(b)
			}
			b.ReportMetric(100*worst, "points")
		})
	}
}

// BenchmarkAdviceCost reports the time that the advisor adds to a request, from interleaved runs.
func BenchmarkAdviceCost(b *testing.B) {
	for name, objects := range map[string]uint64{"hit": 65_536, "miss": 1 << 62} {
		b.Run(name, func(b *testing.B) {
			var measure [2]func() float64
			for i, tweak := range []func(*fw.Config){withoutAdvice, func(*fw.Config) {}} {
				c, serial := newCore(scheme("lce"), 65_536, 1024, tweak), uint64(0)
				next := func() uint64 { serial++; return serial % objects }
				c.perRequest(20_000, next)
				measure[i] = func() float64 { return c.perRequest(1024, next) }
			}
			var added []float64
			for b.Loop() {
				added = append(added, measure[1]()-measure[0]())
			}
			slices.Sort(added)
			b.ReportMetric(added[len(added)/2], "ns/request-added")
		})
	}
}

func TestAdviceKnowsThatTinyPacketsAreBoundedInNumber(t *testing.T) {
	const capacity = 32 << 20
	c := newCore(scheme("lce"), store.Unlimited, 10, func(c *fw.Config) { c.Store.Capacity = capacity })
	c.perRequest(4000, zipf(150_000, 0))
	hitRatio, _ := outcome(c)
	if present := c.Store().Advise().Sizes[4]; present.Capacity != capacity || math.Abs(present.HitRatio-hitRatio) > 0.03 {
		t.Errorf("the hit ratio is %.3f, but the advice for this size is %+v", hitRatio, present)
	}
}
