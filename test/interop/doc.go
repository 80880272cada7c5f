// Package interop tests ccnd processes against software written by others: NDNts in Node.js, and in a
// page in Chromium. The tests are behind the build tag "interop", and need node and chromium on PATH:
//
//	npm ci --prefix test/interop
//	go test -tags interop ./test/interop/...
//
// The scripts that they run are in ndnts/.
package interop
