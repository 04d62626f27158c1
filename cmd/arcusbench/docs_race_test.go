//go:build race

package main

import (
	"io/fs"
	"os"
	"os/exec"
	"testing"
)

// TestDocs runs without the race detector, which would make its hundreds of
// processes many times dearer, and see nothing that the other tests do not show it.
func TestDocs(t *testing.T) {
	t.Parallel()
	for _, source := range []string{"README.md", "docs", "examples", "deploy", "scripts"} {
		// What is looked at here decides when go test's cached result is out of date.
		if err := fs.WalkDir(os.DirFS("../.."), source, func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
			t.Fatal(err)
		}
	}
	if out, err := exec.Command("go", "test", "-race=false", "-vet=off", "-count=1", "-run", "^TestDocs$", ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
