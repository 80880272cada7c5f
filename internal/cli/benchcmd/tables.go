package benchcmd

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"time"

	"ccnd/internal/bench"
	"ccnd/internal/cli/output"
)

func writeJSON(w io.Writer, report bench.Report) error { return output.JSON(w, report) }

// section is a table with a row for each result for which cells returns any.
type section struct {
	columns []output.Column
	cells   func(r *bench.Result) []string
}

func writeTables(w io.Writer, report bench.Report) error {
	err := output.Linef(w, "%s, %s. Forwarder on CPU %d, load on CPU %d. Medians of %d × %s.",
		cmp.Or(report.Processor, "Unknown processor"), report.Kernel, report.ForwarderCPU, report.LoadCPU,
		report.Rounds, duration(report.DurationSeconds*1e6))
	for _, s := range []section{summary(), latencies(), stores()} {
		err = cmp.Or(err, s.write(w, report.Results))
	}
	for i, remark := range remarks(report) {
		if i == 0 {
			err = cmp.Or(err, output.Linef(w, ""))
		}
		err = cmp.Or(err, output.Linef(w, "%s", remark))
	}
	return err
}

func (s section) write(w io.Writer, results []bench.Result) error {
	table := output.NewTable(w, append([]output.Column{output.Left("CASE"), output.Left("FORWARDER")}, s.columns...)...)
	rows := 0
	for i := range results {
		if r := &results[i]; r.Skipped == "" {
			if cells := s.cells(r); cells != nil {
				table.Row(append([]string{r.Case, r.Subject()}, cells...)...)
				rows++
			}
		}
	}
	if rows == 0 {
		return nil
	}
	return cmp.Or(output.Linef(w, ""), table.Flush())
}

func summary() section {
	return section{
		[]output.Column{
			output.Right("MEDIAN"), output.Left(""), output.Right("SPREAD"), output.Right("BUSY"), output.Right("LOSS"),
			output.Right("RATIO"), output.Left("TO"), output.Left("TARGET"),
		},
		func(r *bench.Result) []string {
			value, unit := formatValue(r.Median, r.Unit)
			ratio := ""
			if r.Baseline != "" {
				ratio = fmt.Sprintf("%.3f", r.Ratio)
			}
			return []string{value, unit, output.Percent(r.Spread()), output.Percent(r.CPUShare), loss(r), ratio, r.Baseline, target(r)}
		},
	}
}

func formatValue(v float64, unit bench.Unit) (value, name string) {
	switch unit {
	case bench.Cores:
		return fmt.Sprintf("%.3f%%", 100*v), "of a core"
	case bench.Microseconds:
		return fmt.Sprintf("%.1f", v), "µs"
	case bench.DataPerSecond:
		return rate(v), "Data/s"
	}
	return rate(v), "Data/CPU-s"
}

func target(r *bench.Result) string {
	switch t := r.Target; {
	case t.MinRatio > 0:
		return fmt.Sprintf("≥ %.2f %s", t.MinRatio, verdict(r.MeetsTarget()))
	case t.MaxValue > 0:
		return fmt.Sprintf("≤ %s %s", output.Percent(t.MaxValue), verdict(r.MeetsTarget()))
	}
	return ""
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}

func latencies() section {
	return section{
		[]output.Column{
			output.Right("OFFERED/S"), output.Right("DATA/S"), output.Right("LOSS"),
			output.Right("P50"), output.Right("P90"), output.Right("P99"), output.Right("P99.9"), output.Right("MAX"),
		},
		func(r *bench.Result) []string {
			l := r.Latency
			if l == nil {
				return nil
			}
			return []string{
				rate(r.OfferedPerSecond), rate(r.DataPerSecond), loss(r),
				duration(l.P50), duration(l.P90), duration(l.P99), duration(l.P999), duration(l.Max),
			}
		},
	}
}

func stores() section {
	return section{
		[]output.Column{
			output.Right("HITS"), output.Right("ENTRIES"), output.Right("ADMITTED"), output.Right("EVICTED"), output.Right("MIGRATED"),
			output.Right("RESIDENT"), output.Right("CAPACITY"), output.Left("TARGET"),
		},
		func(r *bench.Result) []string {
			s, m := r.Store, r.Memory
			if s == nil {
				return nil
			}
			limit := ""
			if m.TargetBytes > 0 {
				limit = fmt.Sprintf("≤ %s %s", output.Bytes(m.TargetBytes), verdict(m.PeakResidentBytes <= m.TargetBytes))
			}
			return []string{
				output.Percent(r.HitRatio), output.Count(s.Entries), output.Count(s.Admissions), output.Count(s.Evictions),
				output.Count(s.MigrationsOut), output.Bytes(m.PeakResidentBytes), output.Bytes(m.CapacityBytes), limit,
			}
		},
	}
}

func remarks(report bench.Report) (lines []string) {
	for _, r := range report.Results {
		if r.Skipped != "" {
			lines = append(lines, fmt.Sprintf("Skipped %s: %s.", r.Label(), r.Skipped))
		} else if m := r.Management; m != nil {
			lines = append(lines, fmt.Sprintf("Under %s, management answered %d of %d requests, the slowest in %s.",
				r.Label(), m.Answered, m.Asked, duration(m.SlowestMicroseconds)))
		}
	}
	for _, note := range report.Notes {
		lines = append(lines, "Note: "+note+".")
	}
	return lines
}

// loss never rounds a lost packet away.
func loss(r *bench.Result) string {
	switch {
	case r.Loss == 0:
		return "0"
	case r.Loss < 0.001:
		return "<0.1%"
	}
	return output.Percent(r.Loss)
}

func rate(v float64) string { return output.Count(uint64(math.Round(v))) }

func duration(microseconds float64) string {
	return output.Duration(time.Duration(microseconds * float64(time.Microsecond)))
}
