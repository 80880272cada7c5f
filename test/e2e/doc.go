// Package e2e tests ccnd as an operator meets it: real processes on loopback, driven by commands, signals and
// scrapes.
package e2e
