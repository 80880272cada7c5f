// Package version tells which build of ccnd is running.
package version

import (
	"cmp"
	"runtime"
	"runtime/debug"
)

// release is set only by the linker, with -X ccnd/internal/version.release=v1.2.3, for a build that
// has no repository to take its version from.
var release string

// Build describes the binary.
type Build struct {
	Version  string `json:"version"`
	Revision string `json:"revision"` // the commit; empty if unknown
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// Read returns the running build. In a plug-in's binary, the version is that of the ccnd within.
func Read() Build {
	b := Build{Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "ccnd" && module.Replace == nil && module.Version != "(devel)" {
				b.Version = module.Version
			}
		}
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" && info.Main.Path == "ccnd" {
				b.Revision = s.Value
			}
		}
	}
	b.Version = cmp.Or(release, b.Version, "devel")
	return b
}
