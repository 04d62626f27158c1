package driver_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/arcusbench/arcusbench/driver"
	"github.com/arcusbench/arcusbench/protocol"
	"github.com/arcusbench/arcusbench/server"
	"github.com/arcusbench/arcusbench/workload"
)

// pageViews is a workload that counts views of a hundred pages.
type pageViews struct{}

func (pageViews) Operations() []string { return []string{"page.view"} }

func (pageViews) Preload(*workload.Thread) workload.Generator {
	return func() workload.Op { return nil }
}

func (pageViews) Generator(t *workload.Thread) workload.Generator {
	pages := workload.Zipf(0.99).Picker(100, t)
	return func() workload.Op { return &view{key: fmt.Appendf(nil, "example:%d", pages.Pick())} }
}

type view struct {
	key  []byte
	sent bool
}

func (*view) Kind() int { return 0 }

func (v *view) Step(s workload.Session) {
	if !v.sent {
		s.Send(0, &protocol.Request{Command: protocol.Incr, Key: v.key, Delta: 1, Create: true, Initial: 1})
	}
	v.sent = true
}

func (v *view) Reply(s workload.Session, _ int, r *protocol.Reply) {
	if r.Status != protocol.Number {
		s.Wrong(v.key, "a count", r.Status.String())
	}
}

func (*view) End(workload.Fate) {}

// A program defines a workload, drives it, and reads the result.
func Example() {
	node, err := server.Start(server.Config{})
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	ctx := context.Background()
	d, err := driver.New(ctx, driver.Config{Workload: pageViews{}, Nodes: []driver.Node{{Addr: node.Addr()}}, Timeout: 10 * time.Second})
	if err != nil {
		log.Panic(err)
	}
	defer d.Close()
	summary, err := d.Run(ctx, driver.Load{Stages: driver.Steady(2000, 250*time.Millisecond)})
	if err != nil {
		log.Panic(err)
	}
	views := summary.Operations["page.view"]
	fmt.Println(views.Scheduled, "scheduled,", views.OK, "ok,", views.Latency.Samples, "timed")
	// Output: 500 scheduled, 500 ok, 500 timed
}
