package link

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// marker decides when to mark, by CoDel's control law (RFC 8289) on the length of the send queue.
// The queue is measured when frames are written, and the mark goes on the next packet.
type marker struct {
	due        atomic.Bool
	above      atomic.Bool
	unmeasured atomic.Uint64 // bytes written since the last measurement

	mu    sync.Mutex
	next  time.Time
	marks int
}

// WantsBacklog notes that size bytes are about to be written, and reports whether to measure the
// send queue first and call Backlog. Measuring takes a system call, and a short queue cannot grow
// past the threshold by more than was written.
func (s *Service) WantsBacklog(size int) bool {
	settings := s.settings.Load()
	return settings.Marking && (s.marker.unmeasured.Add(uint64(size)) > settings.MarkThresholdBytes || s.marker.above.Load())
}

// Backlog takes the length of the send queue in bytes.
func (s *Service) Backlog(size int) {
	m, settings := &s.marker, s.settings.Load()
	m.unmeasured.Store(0)
	if uint64(size) <= settings.MarkThresholdBytes {
		m.above.Store(false)
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch now := time.Now(); {
	case !m.above.Swap(true):
		m.next, m.marks = now.Add(settings.MarkInterval), 0
	case !now.Before(m.next):
		m.due.Store(true)
		m.marks++
		m.next = now.Add(time.Duration(float64(settings.MarkInterval) / math.Sqrt(float64(m.marks+1))))
	}
}
