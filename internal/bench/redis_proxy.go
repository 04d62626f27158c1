package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/arcusbench/arcusbench/driver"
	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/protocol"
	"github.com/arcusbench/arcusbench/workload"
)

// A proxy, for either protocol, is a node that serves keys but takes no
// administrative command: it has no stats, and cannot list its keys.

// polled returns the members that can be asked for their stats.
func (m *membership) polled() []cluster.Node {
	return slices.DeleteFunc(slices.Clone(m.current()), func(n cluster.Node) bool { return slices.Contains(m.proxies, n) })
}

// removeKeys removes the keys under the prefix from every member.
func (b *testbed) removeKeys(ctx context.Context) error {
	cleanup := cluster.Cleanup
	if b.sc.SpeaksRedis() {
		cleanup = cluster.CleanupRedis
	}
	err := forEach(b.members.polled(), func(_ int, n cluster.Node) error { return cleanup(ctx, b.sc.Dialer, n.Addr, b.sc.Prefix) })
	if err != nil || len(b.members.proxies) == 0 {
		return err
	}
	if b.sc.Replays() {
		return errors.New("a proxy cannot list its keys, and those of a trace are not kept")
	}
	b.journal.say("a proxy cannot list its keys, so those removed are the ones that this scenario preloads")
	return b.erasePreload(ctx)
}

// erasePreload deletes, one by one, the keys that a preload would store.
func (b *testbed) erasePreload(ctx context.Context) error {
	load, err := b.sc.Workload()
	if err != nil {
		return err
	}
	config := b.config
	config.Workload = b.translated(erasure{load})
	d, err := driver.New(ctx, config)
	if err != nil {
		return err
	}
	defer d.Close()
	p, err := d.Preload(ctx, 0)
	if err == nil && p.Failed > 0 {
		err = fmt.Errorf("%d could not be deleted: %s", p.Failed, p.Cause)
	}
	return err
}

// An erasure is a workload whose preload deletes what another's would store.
type erasure struct{ workload.Workload }

func (w erasure) Preload(t *workload.Thread) workload.Generator {
	next := w.Workload.Preload(t)
	return func() workload.Op {
		if op := next(); op != nil {
			return &eraser{Op: op}
		}
		return nil
	}
}

// An eraser lets an operation take its first step, to see which keys it is about.
type eraser struct {
	workload.Op
	workload.Session
}

func (e *eraser) Step(s workload.Session) {
	if e.Session == nil {
		e.Session = s
		e.Op.Step(e)
	}
}

func (e *eraser) Send(tag int, r *protocol.Request) {
	e.Session.Send(tag, &protocol.Request{Command: protocol.Delete, Key: r.Key})
}

func (e *eraser) Reply(workload.Session, int, *protocol.Reply) {}

func (e *eraser) End(workload.Fate) { e.Op.End(workload.Abandoned) }
