package rib

import (
	"cmp"
	"slices"

	"ccnd/internal/mgmt/protocol"
	"ccnd/ndn"
)

// batchSize is the most FIB changes made under one hold of the router's lock.
const batchSize = 256

// hop is the cost of reaching one face, if it can be reached.
type hop = protocol.Optional[uint64]

// cheapest is the best of n's routes to face that have all the given flags.
func (n *node) cheapest(face, flags uint64) (best hop) {
	i, _ := n.search(face, 0)
	for ; i < len(n.routes) && n.routes[i].face == face; i++ {
		if r := n.routes[i]; r.flags&flags == flags {
			best = protocol.Some(min(r.cost, best.Or(r.cost)))
		}
	}
	return best
}

func (n *node) captures() bool {
	return slices.ContainsFunc(n.routes, func(r *route) bool { return r.flags&protocol.RouteCapture != 0 })
}

// inheritance returns the cost at which each face is passed down to n, whether or not n captures.
func (n *node) inheritance() map[uint64]uint64 {
	var costs map[uint64]uint64
	for p := n.parent; p != nil; p = p.parent {
		for _, r := range p.routes {
			if _, nearer := costs[r.face]; !nearer && r.flags&protocol.RouteChildInherit != 0 {
				if costs == nil {
					costs = map[uint64]uint64{}
				}
				costs[r.face] = p.cheapest(r.face, protocol.RouteChildInherit).Value
			}
		}
		if p.captures() {
			break
		}
	}
	return costs
}

// reach is what a node does with one face: its own next hop, and the one that it passes down.
type reach struct{ own, passed hop }

// role is the part of a node's state that bears on every inherited face.
type role struct{ entry, captures bool }

func (n *node) role() role { return role{len(n.routes) > 0, n.captures()} }

func (n *node) reach(face uint64, as role, inherited hop) reach {
	if as.captures {
		inherited = hop{}
	}
	r := reach{n.cheapest(face, 0), n.cheapest(face, protocol.RouteChildInherit)}
	if !r.own.Present && as.entry {
		r.own = inherited
	}
	if !r.passed.Present {
		r.passed = inherited
	}
	return r
}

// edit runs mutate, which changes n's routes to one face, and queues the FIB changes that follow.
func (t *Table) edit(n *node, prefix ndn.Name, face uint64, mutate func()) {
	inheritance := n.inheritance()
	var inherited hop
	inherited.Value, inherited.Present = inheritance[face]

	was := n.role()
	before := n.reach(face, was, inherited)
	mutate()
	is := n.role()
	t.update(n, prefix, face, before, n.reach(face, is, inherited))
	if was == is {
		return
	}
	for other, cost := range inheritance {
		if other != face {
			t.update(n, prefix, other, n.reach(other, was, protocol.Some(cost)), n.reach(other, is, protocol.Some(cost)))
		}
	}
}

func (t *Table) update(n *node, prefix ndn.Name, face uint64, before, after reach) {
	if before.own != after.own {
		t.queue(prefix, face, after.own)
	}
	if before.passed != after.passed {
		t.passDown(n, face, after.passed)
	}
}

// passDown gives n's descendants a new inherited next hop.
func (t *Table) passDown(n *node, face uint64, inherited hop) {
	for child := n.child; child != nil; child = child.next {
		if child.captures() || child.cheapest(face, protocol.RouteChildInherit).Present {
			continue
		}
		if len(child.routes) > 0 && !child.cheapest(face, 0).Present {
			t.queue(child.name(), face, inherited)
		}
		t.passDown(child, face, inherited)
	}
}

func (t *Table) queue(prefix ndn.Name, face uint64, h hop) {
	t.pending = append(t.pending, Change{Prefix: prefix, Face: face, Cost: h.Value, Remove: !h.Present})
	if len(t.pending) == batchSize {
		t.flush()
	}
}

func (t *Table) flush() {
	if len(t.pending) > 0 {
		t.refusal = cmp.Or(t.refusal, t.router.Apply(t.pending))
		clear(t.pending)
		t.pending = t.pending[:0]
	}
}
