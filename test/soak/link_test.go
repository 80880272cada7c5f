//go:build soak

package soak

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"ccnd/ndn"
)

const (
	usualLoss     = 1 // percent
	heavyLoss     = 25
	totalLoss     = 100
	duplicateOdds = 200
)

// link joins two routers through a relay that loses and duplicates datagrams. Each router knows the other
// by the address of one of the relay's sockets.
type link struct {
	ends          [2]*node
	sockets       [2]*net.UDPConn
	settings      string // of both faces, as YAML
	loss          atomic.Int32
	carried, lost atomic.Int64
}

func newLink(t *testing.T, a, b *node, settings string) *link {
	l := &link{ends: [2]*node{a, b}, settings: settings}
	l.loss.Store(usualLoss)
	var relays sync.WaitGroup
	t.Cleanup(relays.Wait)
	for side := range l.sockets {
		socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = socket.Close() })
		l.sockets[side] = socket
	}
	for side := range l.sockets {
		relays.Go(func() { l.relay(side) })
	}
	return l
}

// relay carries what one end sends, until its socket is closed.
func (l *link) relay(side int) {
	to := netip.MustParseAddrPort(strings.TrimPrefix(l.ends[1-side].UDP, "udp4://"))
	buffer := make([]byte, ndn.MaxPacketSize)
	for {
		n, err := l.sockets[side].Read(buffer)
		if err != nil {
			return
		}
		if rand.Int32N(100) < l.loss.Load() {
			l.lost.Add(1)
			continue
		}
		l.carried.Add(1)
		for again := true; again; again = rand.IntN(duplicateOdds) == 0 {
			_, _ = l.sockets[1-side].WriteToUDPAddrPort(buffer[:n], to) // one more loss
		}
	}
}

func (l *link) uri(side int) string { return "udp4://" + l.sockets[side].LocalAddr().String() }
