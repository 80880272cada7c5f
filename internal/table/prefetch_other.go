//go:build !amd64 && !arm64

package table

// Prefetch does nothing on this architecture.
func Prefetch(*uint64) {}
