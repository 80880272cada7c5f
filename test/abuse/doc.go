// Package abuse checks that a ccnd process with a full 32 MiB store stays under 512 MiB, and keeps serving
// honest consumers, while other faces try to use up its tables, queues and descriptors. Each test starts a
// router of its own on loopback. The tests are heavy, so they are behind a build tag:
//
//	go test -tags abuse -v ./test/abuse
package abuse
