package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const modulePath = "github.com/arcusbench/arcusbench/"

// layers numbers the packages by their rows in the table of docs/architecture.md.
type layers map[string]int

func readLayers(t *testing.T) layers {
	page, err := os.ReadFile("../../docs/architecture.md")
	must(t, err)
	_, table, _ := strings.Cut(string(page), "| Package | Job |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	l, name := layers{}, regexp.MustCompile("`([^`]+)`")
	for row, line := range strings.Split(table, "\n") {
		for _, quoted := range name.FindAllStringSubmatch(strings.Split(line, "|")[1], -1) {
			l[quoted[1]] = row
		}
	}
	return l
}

// of returns the row of pkg, or of the nearest directory above it that has one.
func (l layers) of(pkg string) (row int, found bool) {
	for ; pkg != "." && !found; pkg = path.Dir(pkg) {
		row, found = l[pkg]
	}
	return row, found
}

func TestImportsRunDownwards(t *testing.T) {
	t.Parallel()
	l, checkout := readLayers(t), os.DirFS("../..")
	for pkg := range l {
		if _, err := fs.Stat(checkout, pkg); err != nil {
			t.Errorf("docs/architecture.md: %v", err)
		}
	}
	must(t, fs.WalkDir(checkout, ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && path.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go") && name[0] != '.' {
			l.check(t, name)
		}
		return err
	}))
}

func (l layers) check(t *testing.T, name string) {
	pkg := path.Dir(name)
	row, found := l.of(pkg)
	if !found {
		t.Errorf("%s has no row in docs/architecture.md", pkg)
		return
	}
	file, err := parser.ParseFile(token.NewFileSet(), filepath.Join("../..", name), nil, parser.ImportsOnly)
	must(t, err)
	for _, spec := range file.Imports {
		imported, err := strconv.Unquote(spec.Path.Value)
		must(t, err)
		if host, _, _ := strings.Cut(imported, "/"); pkg == "ketama" && strings.Contains(host, ".") {
			t.Errorf("%s imports %s, which is not in the standard library", name, imported)
		}
		if ours, ok := strings.CutPrefix(imported, modulePath); ok {
			if other, found := l.of(ours); found && other < row {
				t.Errorf("%s imports %s, which is above it in docs/architecture.md", name, ours)
			}
		}
	}
}
