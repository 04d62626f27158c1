// Package bench carries out an experiment: it starts or finds the cluster,
// preloads it, drives the load, fires the events, and saves what happened.
package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/arcusbench/arcusbench/internal/scenario"
	"github.com/arcusbench/arcusbench/results"
)

// Progress is told what a run is doing, from one goroutine at a time.
type Progress interface {
	Say(text string)
	Interval(iv *results.Interval)
}

// An InputError is a fault in what was asked for, rather than in carrying it out.
type InputError struct{ error }

// Unwrap returns the fault.
func (e InputError) Unwrap() error { return e.error }

// A Result is a run that took place, whether or not it could be saved.
type Result struct {
	Summary *results.Summary
	Dir     string
}

// Options are what a run needs besides its scenario.
type Options struct {
	Dir      string // where to save it; under runs/ if empty
	Progress Progress
	// Rates, unless nil, brings new rates for the rest of the run.
	Rates <-chan float64
	Traces

	pair    string               // see results.Header
	measure func(*testbed) error // unless nil, it drives the load instead
}

// Run carries out sc and saves it. When ctx ends, it saves what there is. It
// returns a result with an error if the run took place, but saving or cleaning
// up failed.
func Run(ctx context.Context, sc *scenario.Scenario, o Options) (*Result, error) {
	dir := cmp.Or(o.Dir, DefaultDir(sc.Name))
	_, statErr := os.Stat(dir)
	writer, err := results.Create(dir)
	if errors.Is(err, fs.ErrExist) {
		return nil, InputError{fmt.Errorf("%s is not empty, and results are never overwritten: give --out a new directory", dir)}
	} else if err != nil {
		return nil, InputError{fmt.Errorf("cannot save results: %w; give --out a directory that can be written", err)}
	}
	j := &journal{writer: writer, pair: o.pair, progress: o.Progress}
	bed, err := openTraced(ctx, sc, j, o.Traces)
	if err == nil && o.measure != nil {
		err = o.measure(bed)
	} else if err == nil {
		err = bed.measure(ctx, o.Rates)
	}
	if !j.begun() && ctx.Err() != nil {
		j.begin(bed.header(time.Now()))
		j.end(results.Interrupted)
		err = nil
	}
	err = errors.Join(err, bed.close(ctx))
	if !j.begun() {
		writer.Discard()
		if statErr != nil {
			_ = os.Remove(dir)
		}
		return nil, err
	}
	summary := j.run.Summary()
	if saveErr := writer.Close(summary); saveErr != nil {
		err = errors.Join(err, fmt.Errorf("the result could not be saved in full: %w", saveErr))
	}
	return &Result{summary, dir}, err
}

// Preload stores sc's initial data and does no more.
func Preload(ctx context.Context, sc *scenario.Scenario, o Options) (*results.Preload, error) {
	bed, err := openTraced(ctx, sc, &journal{progress: o.Progress}, o.Traces)
	return bed.preloaded, errors.Join(err, bed.close(ctx))
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_.-]+`)

// DefaultDir returns a directory under runs/ that does not exist yet.
func DefaultDir(name string) string {
	base := filepath.Join("runs", time.Now().Format("20060102-150405")+"-"+unsafeInName.ReplaceAllString(name, "-"))
	dir := base
	for n := 2; ; n++ {
		if _, err := os.Stat(dir); err != nil {
			return dir
		}
		dir = fmt.Sprintf("%s-%d", base, n)
	}
}

func (b *testbed) header(zero time.Time) *results.Header {
	saved, _ := json.Marshal(b.sc) // a loaded scenario always marshals
	env := environment()
	env.Servers, env.LocalNodes, env.Security = b.versions, b.sc.Local(), b.sc.Dialer.String()
	if b.driver != nil {
		env.Transport = b.driver.Transport()
	}
	return &results.Header{
		FormatVersion: results.FormatVersion, Name: b.sc.Name, StartedAt: zero.Round(time.Microsecond),
		ClosedLoop: b.sc.Rate.IsMax(), Scenario: saved, Environment: env, Preload: b.preloaded, Pair: b.journal.pair,
	}
}
