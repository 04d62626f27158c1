package version

import (
	"runtime/debug"
	"testing"
)

func TestEachKindOfBuild(t *testing.T) {
	const revision, pseudo = "0123456789abcdef0123456789abcdef01234567", "v0.0.0-20260102030405-0123456789ab"
	for _, c := range []struct{ name, stamp, module, revision, modified, want, commit string }{
		{"checkout", "", pseudo, revision, "false", pseudo, revision},
		{"go install of the same commit", "", pseudo, "", "", pseudo, revision[:12]},
		{"go install after a tag", "", "v1.2.4-0.20260102030405-0123456789ab", "", "", "v1.2.4-0.20260102030405-0123456789ab", revision[:12]},
		{"go install of a tag", "", "v1.2.3-rc.1", "", "", "v1.2.3-rc.1", ""},
		{"changed checkout", "", pseudo + "+dirty", revision, "true", pseudo + "+dirty", revision},
		{"stamped", "v1.2.3", pseudo, revision, "false", "v1.2.3", revision},
		{"stamped and changed", "v1.2.3", pseudo + "+dirty", revision, "true", "v1.2.3+dirty", revision},
		{"revision alone", "", "(devel)", revision, "true", "0123456789ab+dirty", revision},
		{"go run", "", "(devel)", "", "", "devel", ""},
	} {
		info := &debug.BuildInfo{
			Main:     debug.Module{Version: c.module},
			Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: c.revision}, {Key: "vcs.modified", Value: c.modified}},
		}
		if got, built := describe(c.stamp, info), commit(info); got != c.want || built != c.commit {
			t.Errorf("%s: version %q and commit %q, want %q and %q", c.name, got, built, c.want, c.commit)
		}
	}
}
