// Package version says which build of arcusbench this is.
package version

import (
	"cmp"
	"runtime/debug"
	"strings"
)

// stamp is set by the linker, for a build that is given a VERSION.
var stamp string

// unknown is the version of a build that Go recorded nothing about, as under go run.
const unknown = "devel"

// String identifies the source of this build: the stamp, or else the module's
// version, which Go takes from a tag or makes from the commit, and ends with
// +dirty if files were changed. It is the same on every platform.
func String() string { return describe(stamp, read()) }

// Commit returns the revision that was built, in full or in part, or "" if it is not known.
func Commit() string { return commit(read()) }

func read() *debug.BuildInfo {
	info, _ := debug.ReadBuildInfo()
	return cmp.Or(info, new(debug.BuildInfo))
}

func describe(stamp string, info *debug.BuildInfo) string {
	dirty := ""
	if setting(info, "vcs.modified") == "true" {
		dirty = "+dirty"
	}
	switch revision := commit(info); {
	case stamp != "":
		return stamp + dirty
	case strings.HasPrefix(info.Main.Version, "v"):
		return info.Main.Version
	case revision != "":
		return revision[:min(len(revision), shortRevision)] + dirty
	}
	return unknown
}

// A pseudo-version ends with the commit's time and the start of its revision.
const timeDigits, shortRevision = 14, 12

func commit(info *debug.BuildInfo) string {
	if revision := setting(info, "vcs.revision"); revision != "" {
		return revision
	}
	// go install records no revision but that.
	parts := strings.FieldsFunc(info.Main.Version, func(r rune) bool { return r == '-' || r == '.' })
	if n := len(parts); n > 2 && len(parts[n-2]) == timeDigits && len(parts[n-1]) == shortRevision {
		return parts[n-1]
	}
	return ""
}

func setting(info *debug.BuildInfo, key string) string {
	for _, s := range info.Settings {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}
