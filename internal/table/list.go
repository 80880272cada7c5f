package table

// List is the two ends of a doubly linked list whose links live in a Links.
type List struct{ Front, Back uint32 }

// Links holds the links of any number of Lists over one space of IDs. An ID is in at most one of them.
type Links struct{ links Array[link] }

type link struct{ prev, next uint32 }

// PushBack appends id to list.
func (l *Links) PushBack(list *List, id uint32) {
	*l.links.Reach(id) = link{prev: list.Back}
	if list.Back == 0 {
		list.Front = id
	} else {
		l.links.At(list.Back).next = id
	}
	list.Back = id
}

// Remove takes id out of the list that it is in.
func (l *Links) Remove(list *List, id uint32) {
	n := *l.links.At(id)
	if n.prev == 0 {
		list.Front = n.next
	} else {
		l.links.At(n.prev).next = n.next
	}
	if n.next == 0 {
		list.Back = n.prev
	} else {
		l.links.At(n.next).prev = n.prev
	}
}

// Next returns the ID after id, or 0.
func (l *Links) Next(id uint32) uint32 { return l.links.At(id).next }
