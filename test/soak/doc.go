// Package soak runs five ccnd processes on loopback for a long time, under verified traffic, while links lose
// packets and are cut, and routers are killed, reloaded and switched between caching strategies. It needs no
// privilege, and is too long for CI:
//
//	go test -tags soak -timeout 0 -v ./test/soak -duration 30m
//
// It fails if a consumer gets wrong Data or waits half a minute, if a router ends by itself, or if a
// process's memory, goroutines or descriptors are still rising at the end. -seed chooses the faults.
package soak
