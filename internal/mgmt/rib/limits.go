package rib

// Limits bounds a Table. A face may use half of what the other faces leave of a limit, so a new
// face finds room after a greedy one. A route counts once more for every 8 components and for
// every 256 bytes of its prefix.
type Limits struct {
	Routes      int // from the configuration and from privileged commands
	GuestRoutes int // that faces register for themselves without privilege
}

// DefaultLimits has room for two million routes to one face.
func DefaultLimits() Limits { return Limits{Routes: 1 << 22, GuestRoutes: 1 << 18} }

const (
	trustedPool = iota
	guestPool
	poolCount
)

type pool struct{ limit, used, routes int }

// faceRoutes is the routes of one face, and their weight in each pool.
type faceRoutes struct {
	first *route
	used  [poolCount]int
}

// SetLimits changes the limits. Routes beyond a lowered limit stay.
func (t *Table) SetLimits(limits Limits) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.pools[trustedPool].limit, t.pools[guestPool].limit = limits.Routes, limits.GuestRoutes
}

// charge lists a new route under its face, unless the face has had its share.
func (t *Table) charge(r *route, request *Route) bool {
	if request.Guest {
		r.pool = guestPool
	}
	weight := 1 + request.Prefix.Len()/8 + len(request.Prefix)/256
	p, owner := &t.pools[r.pool], t.faces[r.face]
	if owner == nil {
		owner = &faceRoutes{}
	}
	if owner.used[r.pool]+weight > p.limit-p.used {
		return false
	}
	p.used += weight
	p.routes++
	owner.used[r.pool] += weight
	r.weight, r.next = uint16(weight), owner.first
	if r.next != nil {
		r.next.prev = r
	}
	owner.first, t.faces[r.face] = r, owner
	return true
}

// release undoes charge.
func (t *Table) release(r *route) {
	p, owner := &t.pools[r.pool], t.faces[r.face]
	p.used -= int(r.weight)
	p.routes--
	owner.used[r.pool] -= int(r.weight)
	if r.next != nil {
		r.next.prev = r.prev
	}
	if r.prev != nil {
		r.prev.next = r.next
	} else if owner.first = r.next; owner.first == nil {
		delete(t.faces, r.face)
	}
}
