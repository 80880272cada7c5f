//go:build amd64 || arm64

package table

// Prefetch starts loading the cache line at p, and does not wait. In a large table most of a lookup's time is that
// wait, and the lookups of a batch can share one.
//
//go:noescape
func Prefetch(p *uint64)
