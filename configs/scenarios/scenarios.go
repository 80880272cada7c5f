// Package scenarios holds the scenario files that are built into "ccnd sim". Each has a one-line
// title and needs no other file.
package scenarios

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.yaml
var files embed.FS

// Names lists the scenarios in alphabetical order.
func Names() []string {
	names, _ := fs.Glob(files, "*.yaml") // fails only for a malformed pattern
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Text returns a scenario's file, or nil if there is none of that name.
func Text(name string) []byte {
	text, _ := files.ReadFile(name + ".yaml")
	return text
}

// Title returns a scenario's title.
func Title(name string) string {
	_, rest, _ := strings.Cut("\n"+string(Text(name)), "\ntitle: ")
	title, _, _ := strings.Cut(rest, "\n")
	return title
}
