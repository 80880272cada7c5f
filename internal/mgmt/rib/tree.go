package rib

import (
	"cmp"
	"slices"
	"time"

	"ccnd/internal/mgmt/protocol"
	"ccnd/ndn"
)

// route is a stored Route.
type route struct {
	node        *node
	face        uint64
	origin      protocol.Origin
	cost, flags uint64

	deadline  time.Duration
	heapIndex int

	prev, next *route // the routes of one face
	weight     uint16
	pool       uint8
}

// A node is a prefix that has routes, which makes it an entry, or that has descendants with some.
type node struct {
	edge
	routes            []*route // by face, then origin
	child, prev, next *node    // the first child; siblings
}

// An edge identifies a node. It holds one component, so a shared prefix is stored once.
type edge struct {
	parent    *node
	component string // the whole TLV
}

type tree struct {
	root  *node
	nodes map[edge]*node
}

func newTree() tree { return tree{root: &node{}, nodes: map[edge]*node{}} }

// descend follows name as far as there are nodes, and returns what is left of it.
func (t *tree) descend(name ndn.Name) (*node, ndn.Name) {
	n := t.root
	for len(name) > 0 {
		first := name.Prefix(1)
		child := t.nodes[edge{n, string(first)}]
		if child == nil {
			break
		}
		n, name = child, name[len(first):]
	}
	return n, name
}

func (t *tree) find(name ndn.Name) *node {
	if n, rest := t.descend(name); len(rest) == 0 {
		return n
	}
	return nil
}

func (t *tree) insert(name ndn.Name) *node {
	n, rest := t.descend(name)
	for len(rest) > 0 {
		child := &node{edge: edge{n, string(rest.Prefix(1))}, next: n.child}
		if n.child != nil {
			n.child.prev = child
		}
		n.child, t.nodes[child.edge] = child, child
		n, rest = child, rest[len(child.component):]
	}
	return n
}

// prune removes n and its ancestors for as long as nothing needs them.
func (t *tree) prune(n *node) {
	for ; n != t.root && n.child == nil && len(n.routes) == 0; n = n.parent {
		if n.next != nil {
			n.next.prev = n.prev
		}
		if n.prev != nil {
			n.prev.next = n.next
		} else {
			n.parent.child = n.next
		}
		delete(t.nodes, n.edge)
	}
}

func (n *node) name() ndn.Name {
	size := 0
	for p := n; p != nil; p = p.parent {
		size += len(p.component)
	}
	name := make(ndn.Name, size)
	for p := n; p != nil; p = p.parent {
		size -= len(p.component)
		copy(name[size:], p.component)
	}
	return name
}

// walk visits the entries at and below n, whose name is prefix, in canonical order.
func (n *node) walk(prefix ndn.Name, visit func(ndn.Name, *node)) {
	if len(n.routes) > 0 {
		visit(prefix, n)
	}
	var children []*node
	for child := n.child; child != nil; child = child.next {
		children = append(children, child)
	}
	slices.SortFunc(children, func(a, b *node) int { return cmp.Compare(a.component, b.component) })
	for _, child := range children {
		child.walk(append(prefix, child.component...), visit)
	}
}

func (n *node) search(face uint64, origin protocol.Origin) (int, bool) {
	return slices.BinarySearchFunc(n.routes, face, func(r *route, face uint64) int {
		return cmp.Or(cmp.Compare(r.face, face), cmp.Compare(r.origin, origin))
	})
}

func (n *node) add(r *route) {
	i, _ := n.search(r.face, r.origin)
	n.routes = slices.Insert(n.routes, i, r)
}

func (n *node) remove(r *route) {
	i, _ := n.search(r.face, r.origin)
	n.routes = slices.Delete(n.routes, i, i+1)
}
