package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/arcusbench/arcusbench/results"
)

// A runDir is where a journal is being saved.
type runDir struct {
	path    string
	isNew   bool
	journal *journal
}

// createRunDir makes j write to path, which must be missing or empty.
func createRunDir(path string, j *journal) (_ *runDir, err error) {
	_, missing := os.Stat(path)
	if j.writer, err = results.Create(path); err != nil {
		return nil, cannotSave(path, err)
	}
	return &runDir{path, missing != nil, j}, nil
}

func cannotSave(dir string, err error) error {
	if errors.Is(err, fs.ErrExist) {
		return InputError{fmt.Errorf("%s is not empty, and results are never overwritten: give --out a new directory", dir)}
	}
	return InputError{fmt.Errorf("cannot save results: %w; give --out a directory that can be written", err)}
}

// finish saves the summary or, if the run never began, leaves nothing behind.
func (d *runDir) finish() (*Result, error) {
	j := d.journal
	if !j.begun() {
		if j.writer.Discard(); d.isNew {
			_ = os.Remove(d.path)
		}
		return nil, nil
	}
	result := &Result{j.run.Summary(), d.path}
	if err := j.writer.Close(result.Summary); err != nil {
		return result, fmt.Errorf("the result could not be saved in full: %w", err)
	}
	return result, nil
}

// DefaultDir returns a directory under runs/ that does not exist yet.
func DefaultDir(name string) string { return newDir("runs", name) }

var unsafeInName = regexp.MustCompile(`[^\pL\pN_.-]+`)

func newDir(parent, name string) string {
	base := filepath.Join(parent, time.Now().Format("20060102-150405")+"-"+unsafeInName.ReplaceAllString(name, "-"))
	dir := base
	for n := 2; ; n++ {
		if _, err := os.Stat(dir); err != nil {
			return dir
		}
		dir = fmt.Sprintf("%s-%d", base, n)
	}
}
