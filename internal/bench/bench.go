// Package bench carries out an experiment: it starts or finds the cluster,
// preloads it, drives the load, fires the events, and saves what happened.
package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/arcusbench/arcusbench/internal/fleet"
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
	Fleet   fleet.Config // the agents that make the load, if any
	StartAt time.Time    // unless zero, when the warm-up begins

	pair    string               // see results.Header
	measure func(*testbed) error // unless nil, it drives the load instead
}

// Run carries out sc and saves it. When ctx ends, it saves what there is. It
// returns a result with an error if the run took place, but saving or cleaning
// up failed.
func Run(ctx context.Context, sc *scenario.Scenario, o Options) (*Result, error) {
	j := &journal{pair: o.pair, progress: o.Progress}
	dir, err := createRunDir(cmp.Or(o.Dir, DefaultDir(sc.Name)), j)
	if err != nil {
		return nil, err
	}
	bed, err := open(ctx, sc, j, o)
	if err == nil && o.measure != nil {
		err = o.measure(bed)
	} else if err == nil {
		err = bed.measure(ctx, o)
	}
	if !j.begun() && ctx.Err() != nil {
		j.begin(bed.header(time.Now()))
		j.end(results.Interrupted)
		err = nil
	}
	err = errors.Join(err, bed.close(ctx))
	result, saveErr := dir.finish()
	return result, errors.Join(err, saveErr)
}

// Preload stores sc's initial data and does no more.
func Preload(ctx context.Context, sc *scenario.Scenario, o Options) (*results.Preload, error) {
	bed, err := open(ctx, sc, &journal{progress: o.Progress}, o)
	return bed.preloaded, errors.Join(err, bed.close(ctx))
}

// savedScenario is the whole experiment, even on an agent that runs a part.
func (b *testbed) savedScenario() json.RawMessage {
	if b.plan != nil {
		return b.plan.Scenario
	}
	saved, _ := json.Marshal(b.sc) // a loaded scenario always marshals
	return saved
}

func (b *testbed) header(zero time.Time) *results.Header {
	env := environment()
	env.Servers, env.LocalNodes, env.Security = b.versions, b.sc.Local(), b.sc.Dialer.String()
	if b.driver != nil {
		env.Transport = b.driver.Transport()
	}
	h := &results.Header{
		FormatVersion: results.FormatVersion, Name: b.sc.Name, StartedAt: zero.Round(time.Microsecond),
		ClosedLoop: b.sc.Rate.IsMax(), Scenario: b.savedScenario(), Environment: env, Preload: b.preloaded, Pair: b.journal.pair,
	}
	if b.sc.Shard.Count > 0 {
		h.Shard = new(results.Shard(b.sc.Shard))
	}
	return h
}
