package cs

// Tracker follows the entries of a store. When a scheme is switched on, it is told of the entries
// already there, least recently used first.
type Tracker interface {
	// Insert runs after e has entered the store.
	Insert(e *Entry)
	// Hit runs after e has answered an Interest, or has been renewed by the same name arriving again.
	Hit(e *Entry)
	// Update runs after e's Rank has risen through a request that it did not answer.
	Update(e *Entry)
	// Remove runs before e leaves, for whatever reason. Nothing of it may remain afterwards.
	Remove(e *Entry)
	// Len is the number of entries tracked, which always equals the store's.
	Len() int
}

// Replacement decides which entry leaves a full store. It may also implement [Migrator] and [Releaser].
type Replacement interface {
	Tracker

	// Victim returns the entry to evict next, without removing it. It is not called on an empty store,
	// and may be called without an eviction following.
	Victim() ID
}

// Releaser is a scheme that gives up entries even when there is room.
type Releaser interface {
	// Release runs once per sampling cycle, and again after each entry that it names has been removed.
	// It returns 0 when there is nothing more to give up.
	Release() ID
}

// Migrator is a replacement that moves evicted entries to neighbouring routers. The router carries
// them there, remembers where they went, and asks there on a later miss. It needs [NeedHellos],
// unless it is a [Cooperator].
type Migrator interface {
	// Destination picks the neighbour that gets the victim, by index, or returns -1 to drop it.
	Destination(victim *Entry, neighbors []Neighbor) int
	// Accept reports whether to take a copy that a neighbour has sent. The store makes the room, and
	// drops what it evicts for it.
	Accept(size int, popularity float64) bool
}

// Cooperator is a [Migrator] that wants hellos only while they pay, in place of declaring [NeedHellos].
type Cooperator interface {
	// WantsHellos runs once per sampling cycle.
	WantsHellos() bool
}

// Trader is a [Migrator] that weighs a copy by the transport that it saves, not by its popularity. With a
// neighbour that is no Trader, a copy moves by popularity as usual.
type Trader interface {
	// Price is what a neighbour's copy must save to be taken, in hops per second. Hellos carry it.
	Price() float64
	// Rate is the requests per second that a victim is expected to get. Its migration carries it.
	Rate(victim *Entry) float64
	// AcceptOffer replaces [Migrator.Accept] for a copy from another Trader.
	AcceptOffer(o Offer) bool
}

// Offer is a copy that a [Trader] has sent.
type Offer struct {
	Size       int
	Rate       float64 // requests per second
	Hops       int     // that each of them saves after its detour; the entry's Hops if it is taken
	OriginHops int     // from the sender
}

// Neighbor is the state of a cooperating router that takes migrations, as of its last hello.
type Neighbor struct {
	Distance        int     // in hops
	Pressure        float64 // see [Store.Pressure]
	FreeBytes       int64   // less what has been sent to it since
	LeastPopularity float64 // the P of its victim
	Price           float64 // see [Trader.Price]; 0 if it is no Trader
	Upstream        bool    // it is the cheapest next hop for the victim's name, so a miss goes there anyway
}

// ReplacementScheme describes a replacement to a [Registry].
type ReplacementScheme struct {
	Name     string // lower-case letters, digits and hyphens
	Summary  string // the rule, in one line
	Citation string
	Options  []Option
	Needs    Needs

	New func(env Env) Replacement
}
