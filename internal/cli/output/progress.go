package output

import (
	"io"
	"time"

	"github.com/schollz/progressbar/v3"
)

// Progress is a progress bar that draws on a terminal and is silent anywhere else. It is safe for
// concurrent use.
type Progress struct{ bar *progressbar.ProgressBar }

// NewProgress starts a bar that counts up to total steps, or without end if total is -1.
func NewProgress(w io.Writer, label string, total int64) *Progress {
	return newProgress(w, label, total, progressbar.OptionShowCount())
}

// NewByteProgress is NewProgress for bytes, and shows their rate.
func NewByteProgress(w io.Writer, label string, total int64) *Progress {
	return newProgress(w, label, total, progressbar.OptionShowCount(), progressbar.OptionShowBytes(true), progressbar.OptionUseIECUnits(true))
}

func newProgress(w io.Writer, label string, total int64, options ...progressbar.Option) *Progress {
	if !IsTerminal(w) || total == 0 {
		return &Progress{}
	}
	return &Progress{progressbar.NewOptions64(total, append(options,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(Safe(label)),
		progressbar.OptionSetWidth(20),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish(),
	)...)}
}

// Add records n more steps.
func (p *Progress) Add(n int64) {
	if p.bar != nil {
		_ = p.bar.Add64(n) // a bar that cannot be drawn is no reason to stop the work
	}
}

// Close erases the bar.
func (p *Progress) Close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
