// Package deploy tests what deploy/ ships: the package, the image, the Compose and Kubernetes files, the
// dashboard and the alerts.
//
//	go test -tags deploy ./test/deploy/...
//
// The tests run deploy/build.sh, unless TEST_CCND_DIST names a directory that it has filled. They need Debian's
// prometheus, buildah, systemd and man-db, and those that install or run a container need root. What they
// start stays in namespaces of its own.
package deploy
