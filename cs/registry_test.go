package cs_test

import (
	"maps"
	"strings"
	"testing"
	"time"

	"ccnd/cs"
	"ccnd/strategy/caching"
)

func TestResolveUnderstandsSpellings(t *testing.T) {
	registry := caching.NewRegistry()
	for spelling, want := range map[string]string{
		"EECP+NCCR": "eecp-nccr", "eecp_nccr": "eecp-nccr", "EECP + LRU": "eecp", "opt-Cache": "optcache",
		"ProbCache": "probcache", "cpac-value": "cpac", "cpac/lru": "cpac-lru", "Opt-Cache+SIEVE": "optcache-sieve",
	} {
		if s, err := registry.Resolve(spelling, nil); err != nil || s.Name() != want {
			t.Errorf("%q gives %q, %v; want %q", spelling, s.Name(), err, want)
		}
	}
}

func TestRefusalsListWhatIsValid(t *testing.T) {
	for _, c := range []struct{ name, option, value, want string }{
		{"eecpp", "", "", "none, lce, lcd"},
		{"nccr", "", "", "as in eecp-nccr"},
		{"", "", "", "lru, fifo"},
		{"eecp", "teta", "1", "its options are theta"},
		{"lce", "theta", "1", "it takes none"},
		{"eecp", "theta", "1.5", "from 0 to 1"},
		{"eecp", "theta", "NaN", "from 0 to 1"},
		{"eecp", "theta", "half", `not "half"`},
	} {
		options := map[string]string{}
		if c.option != "" {
			options[c.option] = c.value
		}
		if _, err := caching.NewRegistry().Resolve(c.name, options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestOptionsReachTheSchemeTyped(t *testing.T) {
	var env cs.Env
	registry := caching.NewRegistry()
	err := registry.AddPlacement(cs.PlacementScheme{
		Name: "my-scheme",
		Options: []cs.Option{
			cs.IntOption("count", 3, 0, 1e7, ""), cs.BoolOption("eager", false, ""),
			cs.DurationOption("max_age", time.Second, 0, time.Hour, ""), cs.FloatOption("share", 0.25, 0, 1, ""),
		},
		New: func(e cs.Env) cs.Placement { env = e; return nil },
	})
	if err != nil {
		t.Fatal(err)
	}
	s, err := registry.Resolve("My Scheme+fifo", map[string]string{"Eager": "Yes", "max-age": "1m30s", "count": "2000000"})
	if err != nil {
		t.Fatal(err)
	}
	s.New(cs.Env{})
	if env.Int("count") != 2e6 || !env.Bool("eager") || env.Duration("max_age") != 90*time.Second || env.Float("share") != 0.25 {
		t.Errorf("the scheme got %+v", env)
	}
	if want := map[string]string{"count": "2000000", "eager": "true", "max_age": "1m30s", "share": "0.25"}; !maps.Equal(s.Options(), want) {
		t.Errorf("the options read %v", s.Options())
	}
	if _, err := registry.Resolve("my-scheme", map[string]string{"count": "1.5"}); err == nil {
		t.Error("a fraction passed for a whole number")
	}
}

func TestBadDeclarationsAreRefused(t *testing.T) {
	build := func(cs.Env) cs.Placement { return nil }
	for want, scheme := range map[string]cs.PlacementScheme{
		"is taken":          {Name: "eecp-nccr", New: build},
		"lower-case":        {Name: "My Scheme", New: build},
		"no New":            {Name: "x"},
		"no replacement":    {Name: "x", Replacement: "clock", New: build},
		"outside its range": {Name: "x", New: build, Options: []cs.Option{cs.IntOption("n", 9, 0, 1, "")}},
		"declared twice":    {Name: "x", New: build, Options: []cs.Option{cs.BoolOption("b", true, ""), cs.BoolOption("b", true, "")}},
	} {
		if err := caching.NewRegistry().AddPlacement(scheme); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
