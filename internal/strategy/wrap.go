// Package strategy holds what a client can put between an application and its
// cache. Each strategy wraps a workload, so one that is off costs nothing.
package strategy

import (
	"time"

	"github.com/arcusbench/arcusbench/internal/relay"
	"github.com/arcusbench/arcusbench/protocol"
	"github.com/arcusbench/arcusbench/workload"
)

// A Layer wraps the operations of one thread.
type Layer func(workload.Op) workload.Op

// Wrap returns w with its operations wrapped. A nil layer leaves them as they are.
func Wrap(w workload.Workload, newLayer func(preload bool) Layer) workload.Workload {
	return &wrapped{w, newLayer}
}

type wrapped struct {
	workload.Workload
	newLayer func(preload bool) Layer
}

func (w *wrapped) Preload(t *workload.Thread) workload.Generator {
	return w.newLayer(true).over(w.Workload.Preload(t))
}

func (w *wrapped) Generator(t *workload.Thread) workload.Generator {
	return w.newLayer(false).over(w.Workload.Generator(t))
}

func (l Layer) over(next workload.Generator) workload.Generator {
	if l == nil {
		return next
	}
	return func() workload.Op {
		if op := next(); op != nil {
			return l(op)
		}
		return nil
	}
}

// A Between is an operation to the driver, and the session of the operation that
// it wraps. A strategy embeds one, and adds Step, Reply, End and Send.
type Between struct {
	relay.Session // of the current call
	Inner         workload.Op
	// Stopped says that Inner is owed no further step.
	Stopped bool
}

// Enter starts a call from the driver.
func (b *Between) Enter(s workload.Session) { b.Session = s.(relay.Session) }

// Kind implements [workload.Op].
func (b *Between) Kind() int { return b.Inner.Kind() }

// At passes on the due time of an operation that has its own.
func (b *Between) At() time.Duration { return b.Inner.(interface{ At() time.Duration }).At() }

// Wrong implements [workload.Session].
func (b *Between) Wrong(key []byte, expected, got string) {
	b.Stopped = true
	b.Session.Wrong(key, expected, got)
}

// Fail implements [relay.Session].
func (b *Between) Fail() {
	b.Stopped = true
	b.Session.Fail()
}

// KeyOf returns the key that a request with no Keys is routed by.
func KeyOf(r *protocol.Request) []byte {
	if len(r.Batch) > 0 {
		return r.Batch[0].Key
	}
	return r.Key
}

// An Arena holds copies of byte slices, which stay valid when it grows.
type Arena []byte

// Keep returns a copy of p.
func (a *Arena) Keep(p []byte) []byte {
	start := len(*a)
	*a = append(*a, p...)
	return (*a)[start:len(*a):len(*a)]
}

// KeepItem returns a copy of item.
func (a *Arena) KeepItem(item protocol.Item) protocol.Item {
	item.Key, item.Value = a.Keep(item.Key), a.Keep(item.Value)
	return item
}
