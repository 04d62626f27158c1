package driver

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/arcusbench/arcusbench/results"
	"github.com/arcusbench/arcusbench/server"
	"github.com/arcusbench/arcusbench/workload"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patient is a time-out that a busy machine does not reach.
const patient = 30 * time.Second

func kvWorkload(t testing.TB, change func(*workload.KVConfig)) workload.Workload {
	t.Helper()
	config := workload.DefaultKV()
	config.Keys, config.Distribution = 200, workload.Distribution{}
	if change != nil {
		change(&config)
	}
	w, err := workload.NewKV(workload.Env{Prefix: "test"}, "kv", config)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func readOnly(c *workload.KVConfig) { c.WriteRatio = 0 }

func startNodes(t testing.TB, n int) (nodes []Node) {
	t.Helper()
	for i := range n {
		s, err := server.Start(server.Config{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = s.Close() })
		nodes = append(nodes, Node{fmt.Sprintf("node-%d", i+1), s.Addr()})
	}
	return nodes
}

func connect(t testing.TB, cfg Config) *Driver {
	t.Helper()
	if cfg.Timeout == 0 {
		cfg.Timeout = patient
	}
	d, err := New(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(d.Close)
	return d
}

func loaded(t testing.TB, cfg Config) *Driver {
	t.Helper()
	d := connect(t, cfg)
	if p, err := d.Preload(t.Context(), 0); err != nil || p.Failed > 0 {
		t.Fatalf("preload: %+v, %v", p, err)
	}
	return d
}

func run(t testing.TB, d *Driver, load Load) *results.Summary {
	t.Helper()
	s, err := d.Run(t.Context(), load)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// ops returns a load of n operations in a fifth of a second.
func ops(n int) Load { return Load{Stages: Steady(float64(n)*5, time.Second/5)} }

func onBothTransports(t *testing.T, test func(t *testing.T, portable bool)) {
	t.Run("native", func(t *testing.T) { test(t, false) })
	t.Run("portable", func(t *testing.T) { test(t, true) })
}

// A mock is a server for get, set and add whose replies to gets can be changed.
type mock struct {
	node  Node
	items sync.Map
	gets  atomic.Int64
	conns atomic.Int64
	// onGet returns what to send for the nth get instead of reply, and whether
	// to hang up after it.
	onGet func(n int64, reply string) (instead string, hangUp bool)
}

func startMock(t testing.TB, onGet func(int64, string) (string, bool)) *mock {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	m := &mock{node: Node{"mock", listener.Addr().String()}, onGet: onGet}
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			c, err := listener.Accept()
			if err != nil {
				return
			}
			m.conns.Add(1)
			serving.Go(func() { m.serve(c) })
		}
	})
	t.Cleanup(func() { _ = listener.Close(); serving.Wait() })
	return m
}

func (m *mock) serve(c net.Conn) {
	defer c.Close()
	in := bufio.NewReader(c)
	for hangUp := false; !hangUp; {
		line, err := in.ReadString('\n')
		if err != nil {
			return
		}
		words, reply := strings.Fields(line), "END\r\n"
		if words[0] == "get" {
			if value, ok := m.items.Load(words[1]); ok {
				reply = fmt.Sprintf("VALUE %s 0 %d\r\n%sEND\r\n", words[1], len(value.(string))-2, value)
			}
			reply, hangUp = m.onGet(m.gets.Add(1), reply)
		} else {
			var size int
			_, _ = fmt.Sscan(words[4], &size)
			value := make([]byte, size+2)
			_, _ = io.ReadFull(in, value)
			m.items.Store(words[1], string(value))
			reply = "STORED\r\n"
		}
		_, _ = io.WriteString(c, reply)
	}
}
