package face

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"ccnd/ndn"
)

const maxMTU = ndn.MaxPacketSize

// System owns the faces. This file fixes the signatures; the transports replace it.
type System struct{}

// New validates the config. It opens nothing.
func New(config Config, log *zap.Logger, handler Handler) (*System, error) {
	return &System{}, config.Validate()
}

// Start opens the listeners: all of them, or none.
func (s *System) Start() error { return errors.ErrUnsupported }

// Create dials a face. With ErrExists it also returns the existing face.
func (s *System) Create(ctx context.Context, uri string, options Options) (*Face, error) {
	return nil, ErrUnsupported
}

// Get returns nil if there is no such face.
func (s *System) Get(id uint64) *Face { return nil }

// List returns the faces in order of id.
func (s *System) List() []*Face { return nil }

// Channels returns the local URIs of the listeners, with the ports that they bound.
func (s *System) Channels() []string { return nil }

// Reconfigure applies all but the fields that Config.NeedsRestart names; on error, nothing.
func (s *System) Reconfigure(config Config) error { return nil }

// Stats reads the counters.
func (s *System) Stats() Stats { return Stats{} }

// Close destroys every face, removes the socket file and waits for the goroutines.
func (s *System) Close() {}

// Stats is a snapshot of a System's counters.
type Stats struct {
	Drops            map[string]uint64 // by snake_case reason; every reason is present
	OffloadFallbacks uint64            // times that the kernel refused GSO or GRO
	Retransmissions  uint64
	CongestionMarks  uint64
	Evictions        uint64 // on-demand faces closed to make room
	QueuedBytes      int    // now waiting in send queues or for acks
}

// Face is a link to a peer. All its methods are safe for concurrent use.
type Face struct{}

func (f *Face) ID() uint64               { return 0 }
func (f *Face) Slot() int                { return 0 }
func (f *Face) RemoteURI() string        { return "" }
func (f *Face) LocalURI() string         { return "" }
func (f *Face) Scope() Scope             { return 0 }
func (f *Face) LinkType() LinkType       { return 0 }
func (f *Face) Persistency() Persistency { return 0 }
func (f *Face) Flags() Flags             { return 0 }
func (f *Face) Up() bool                 { return false }
func (f *Face) Closed() bool             { return false }

// MTU is the effective MTU, 8800 on streams.
func (f *Face) MTU() int { return 0 }

// Congestion returns the base marking interval and the threshold in bytes.
func (f *Face) Congestion() (interval time.Duration, threshold uint64) { return 0, 0 }

// Expiry is the time left until the face ends for being idle, if it can.
func (f *Face) Expiry() (left time.Duration, expires bool) { return 0, false }

// Credentials is nil unless the peer is on the Unix socket.
func (f *Face) Credentials() *Credentials { return nil }

// Update applies all the options, or none and returns a *RefusedError or ErrClosed.
func (f *Face) Update(options Options) error { return nil }

// Close destroys the face. It may be called again.
func (f *Face) Close() {}

// Outbox collects frames. One goroutine at a time may use it.
type Outbox struct{}

// NewOutbox returns an empty Outbox, for any System's faces.
func NewOutbox() *Outbox { return &Outbox{} }

// Send copies a packet and returns the bytes of its frames, or 0 if it is dropped. h may be nil.
func (o *Outbox) Send(f *Face, h *ndn.Header, wire []byte) int { return 0 }

// Flush writes the frames without blocking. It never calls the Handler.
func (o *Outbox) Flush() {}
