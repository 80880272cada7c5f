// Package bench measures forwarders by the Data that they carry per CPU-second, beside a relay that
// does no NDN work.
//
// A Plan lists jobs: a Case on a forwarder. Run gives each job a rig, which is a forwarder process on
// one core joined to a load generator on another, and warms it. It then measures the rigs in turn,
// round after round, so that a change in the machine's speed falls on all of them alike.
// docs/benchmark.md gives the method.
package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"syscall"
	"time"

	"ccnd/internal/bench/proc"
)

// Config says how to run a Plan.
type Config struct {
	// Executable is the program that runs a router as "run -c FILE" and the relay as "bench relay-process".
	Executable string
	Duration   time.Duration // of one measurement
	Rounds     int
	Rate       float64 // Interests per second in the rate case
	Spin       bool    // the load generator stays awake where it has a CPU to itself
	CPUs       CPUs
	Sizes      Sizes
	Progress   func() // called after each step
}

// Sizes are those of the tables.
type Sizes struct {
	Packets      int // in the store
	LargePackets int
	Routes       int // in a large FIB
	Faces        int // where there are many
}

// StandardSizes returns the sizes that the cases are defined with.
func StandardSizes() Sizes {
	return Sizes{Packets: 65536, LargePackets: 1_000_000, Routes: 1_000_000, Faces: 1000}
}

// CPUs says where the processes run.
type CPUs struct{ Forwarder, Load, Neighbors int }

// ChooseCPUs keeps the given CPUs and picks those that are negative, from the ones that this process
// may use. The forwarder gets the last, as the first tends to serve interrupts.
func ChooseCPUs(forwarder, load int) (CPUs, error) {
	allowed, err := proc.ID(0).CPUs()
	if err != nil {
		return CPUs{}, err
	}
	for _, cpu := range []int{forwarder, load} {
		if cpu >= 0 && !slices.Contains(allowed, cpu) {
			return CPUs{}, fmt.Errorf("CPU %d is not among those that this process may use, %v", cpu, allowed)
		}
	}
	free := slices.DeleteFunc(slices.Clone(allowed), func(cpu int) bool { return cpu == forwarder || cpu == load })
	take := func(given, fallback int) int {
		if given >= 0 {
			return given
		}
		if last := len(free) - 1; last >= 0 {
			fallback, free = free[last], free[:last]
		}
		return fallback
	}
	forwarder = take(forwarder, load)
	load = take(load, forwarder)
	return CPUs{forwarder, load, take(-1, load)}, nil
}

// Run measures the plan. While it runs, the whole process is pinned to the load generator's CPU.
func Run(ctx context.Context, plan Plan, config Config) (report Report, err error) {
	allowed, err := proc.ID(0).CPUs()
	if err != nil {
		return Report{}, err
	}
	// The generator keeps a scheduler slot even while it waits, so management needs another.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	if err := proc.PinSelf(config.CPUs.Load); err != nil {
		return Report{}, err
	}
	defer func() { err = errors.Join(err, proc.PinSelf(allowed...)) }()
	dir, err := os.MkdirTemp("", "ccnd-bench-")
	if err != nil {
		return Report{}, err
	}
	defer os.RemoveAll(dir)

	done := make(chan struct{})
	go func() {
		defer close(done)
		// Children die with this thread, which also visits other network namespaces. It is never
		// unlocked, so it ends with the run.
		runtime.LockOSThread()
		r := &run{Config: config, dir: dir}
		report, err = r.execute(ctx, plan)
	}()
	<-done
	return report, err
}

type run struct {
	Config
	dir     string
	routers int // started so far
	notes   []string
}

func (r *run) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// skipped is the reason why a job cannot run here.
type skipped string

func (s skipped) Error() string { return string(s) }

func (r *run) execute(ctx context.Context, plan Plan) (report Report, err error) {
	if r.CPUs.Forwarder == r.CPUs.Load {
		r.notef("the forwarder and the load generator share CPU %d, so the figures differ from those of a run on two", r.CPUs.Load)
	}
	var rigs []*rig
	for _, j := range plan.jobs {
		rigs = append(rigs, newRig(r, j))
	}
	defer func() {
		for _, g := range rigs {
			if failure := g.close(); failure != nil {
				err = errors.Join(err, fmt.Errorf("%s: cannot clean up: %w", g.result.Label(), failure))
			}
		}
	}()
	if err := r.each(ctx, rigs, (*rig).prepare, r.Progress); err != nil {
		return Report{}, err
	}
	for range r.Rounds {
		if err := r.each(ctx, rigs, (*rig).round, r.Progress); err != nil {
			return Report{}, err
		}
	}
	if err := r.each(ctx, rigs, (*rig).finish, func() {}); err != nil {
		return Report{}, err
	}
	return r.report(rigs), nil
}

func (r *run) each(ctx context.Context, rigs []*rig, step func(*rig, context.Context) error, done func()) error {
	for _, g := range rigs {
		if g.result.Skipped == "" {
			err := step(g, ctx)
			if reason, ok := errors.AsType[skipped](err); ok {
				g.result.Skipped = string(reason)
			} else if err != nil {
				return fmt.Errorf("%s: %w", g.result.Label(), g.explain(err))
			}
		}
		done()
	}
	return nil
}

// skipIfDenied turns the lack of a privilege or of a kernel feature into a reason to skip.
func skipIfDenied(err error, need string) error {
	if errors.Is(err, os.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOPROTOOPT) {
		return skipped(fmt.Sprintf("needs %s (%v)", need, err))
	}
	return err
}
