package rib

import (
	"container/heap"
	"time"
)

const notExpiring = -1

// expiryHeap holds the routes that expire, soonest first.
type expiryHeap []*route

func (h expiryHeap) Len() int           { return len(h) }
func (h expiryHeap) Less(i, j int) bool { return h[i].deadline < h[j].deadline }

func (h expiryHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex, h[j].heapIndex = i, j
}

func (h *expiryHeap) Push(x any) {
	r := x.(*route)
	r.heapIndex = len(*h)
	*h = append(*h, r)
}

func (h *expiryHeap) Pop() any {
	last := len(*h) - 1
	r := (*h)[last]
	(*h)[last], r.heapIndex = nil, notExpiring
	*h = (*h)[:last]
	return r
}

// schedule sets when r expires. A lifetime that would overflow the clock has no end.
func (t *Table) schedule(r *route, lifetime time.Duration) {
	if r.heapIndex != notExpiring {
		heap.Remove(&t.expiring, r.heapIndex)
	}
	now := time.Since(t.epoch)
	if lifetime >= Forever-now {
		return
	}
	r.deadline = now + lifetime
	if heap.Push(&t.expiring, r); r.heapIndex == 0 {
		t.timer.Reset(lifetime)
	}
}

// expire runs on the timer, which may be early: it is not moved when the first route is renewed.
func (t *Table) expire() {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Since(t.epoch)
	for len(t.expiring) > 0 && t.expiring[0].deadline <= now {
		t.remove(t.expiring[0])
	}
	t.flush()
	if len(t.expiring) > 0 {
		t.timer.Reset(t.expiring[0].deadline - time.Since(t.epoch))
	}
}
