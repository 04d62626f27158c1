package server

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/bradfitz/gomemcache/memcache"
	"golang.org/x/sync/errgroup"
)

func TestStartRefusesBadConfig(t *testing.T) {
	for want, cfg := range map[string]Config{
		"memory is 1000 bytes": {Memory: 1000},
		"sticky memory":        {Memory: 2 << 20, StickyMemory: 3 << 20},
		"threads is -1":        {Threads: -1},
		"connection limit":     {MaxConns: -1},
		"missing port":         {Listen: "127.0.0.1"},
		"listen tcp":           {Listen: startNative(t, Config{}).Addr()},
	} {
		if _, err := Start(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Start(%+v): %v, want %q", cfg, err, want)
		}
	}
}

func TestGomemcache(t *testing.T) {
	onBothTransports(t, Config{}, func(t *testing.T, s *Server) {
		mc := memcache.New(s.Addr())
		mc.Timeout = patience
		defer func() { _ = mc.Close() }()
		is := func(got, want error) {
			t.Helper()
			if !errors.Is(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
		big := bytes.Repeat([]byte("a\r\n"), 300_000)
		is(mc.Set(&memcache.Item{Key: "big", Value: big, Flags: 7}), nil)
		is(mc.Add(&memcache.Item{Key: "n", Value: []byte("4")}), nil)
		is(mc.Add(&memcache.Item{Key: "n"}), memcache.ErrNotStored)
		is(mc.Append(&memcache.Item{Key: "n", Value: []byte("1")}), nil)
		n, err := mc.Increment("n", 1)
		is(err, nil)
		items, err := mc.GetMulti([]string{"big", "none", "n"})
		is(err, nil)
		if n != 42 || len(items) != 2 || items["big"].Flags != 7 || !bytes.Equal(items["big"].Value, big) {
			t.Fatalf("counter %d, %d items", n, len(items))
		}
		is(mc.CompareAndSwap(items["n"]), nil)
		is(mc.CompareAndSwap(items["n"]), memcache.ErrCASConflict)
		is(mc.Touch("n", 100), nil)
		is(mc.Delete("n"), nil)
		is(mc.FlushAll(), nil)
		is(mc.Delete("big"), memcache.ErrCacheMiss)
		is(mc.Ping(), nil)
	})
}

// TestConcurrentClients has clients write and merge the same trees, naming the
// keys in different orders, among flushes, scrubs and stats. It would catch a
// lost update, a deadlock, or with -race a missing lock.
func TestConcurrentClients(t *testing.T) {
	const clients, rounds, trees = 6, 200, 12
	onBothTransports(t, Config{Threads: 4}, func(t *testing.T, s *Server) {
		var group errgroup.Group
		for id := range clients {
			var script []string
			rng := rand.New(rand.NewPCG(uint64(id), 0))
			for round := range rounds {
				list := strings.Trim(fmt.Sprint(rng.Perm(trees)), "[]")
				script = append(script, "incr counter 1 0 0 1",
					withData("v", "bop insert %d %d %d create 0 0 0", rng.IntN(trees), round*clients+id),
					fmt.Sprintf("bop smget %d %d 99999..0 10 unique\n%s", len(list), trees, list),
					withData("v", "set junk:%d 0 0 %d", rng.IntN(50)),
					[]string{"flush_prefix junk", "scrub", "stats", "scan key 0", "get junk:1 junk:2"}[rng.IntN(5)])
			}
			conn := dial(t, s.Addr()).conn
			group.Go(func() error { return converse(conn, script) })
		}
		if err := group.Wait(); err != nil {
			t.Fatal(err)
		}
		c := dial(t, s.Addr())
		c.do("incr counter 0", strconv.Itoa(clients*rounds))
		c.do("bop smget 25 12 0..99999 2000 unique\n0 1 2 3 4 5 6 7 8 9 10 11", fmt.Sprint("ELEMENTS ", clients*rounds))
	})
}

// converse sends each request in turn, and fails on an error reply.
func converse(conn net.Conn, script []string) error {
	buf := make([]byte, 64<<10)
	for _, request := range script {
		if _, err := conn.Write([]byte(strings.ReplaceAll(request+"\nready\n", "\n", "\r\n"))); err != nil {
			return err
		}
		n := 0
		for !bytes.HasSuffix(buf[:n], []byte("READY\r\n")) {
			more, err := conn.Read(buf[n:])
			if n += more; err != nil {
				return err
			}
		}
		if bytes.Contains(buf[:n], []byte("ERROR")) {
			return fmt.Errorf("%q: %q", request, buf[:n])
		}
	}
	return nil
}

func TestScrubStale(t *testing.T) {
	s := startNative(t, Config{})
	c := dial(t, s.Addr())
	for _, key := range []string{"a", "b", "c", "arcus:zk-ping"} {
		c.do(withData("v", "set %s 0 0 %d", key), "STORED")
	}
	finished := func() bool { return c.stats("stats scrub")["scrubber:status"] == "stopped" }
	c.do("scrub stale", "NOT_SUPPORTED")

	// The first scrub waits inside owns, which shows what happens while one runs.
	proceed := make(chan struct{})
	s.SetOwnership(func(key []byte) bool { <-proceed; return key[0] != 'a' })
	c.send("scrub stale", "scrub")
	replies := c.line() + " " + c.line()
	close(proceed)
	eventually(t, "the scrub ends", finished)
	if st := c.stats("stats scrub"); replies != "OK BUSY" || st["scrubber:visited"] != "4" || st["scrubber:cleaned"] != "1" {
		t.Errorf("replies %q, stats %v", replies, st)
	}

	s.SetOwnership(func(key []byte) bool { return key[0] == 'c' })
	s.ScrubStale()
	eventually(t, "the scrub ends", finished)
	c.do("get a b c arcus:zk-ping", "VALUE c 0 1", "v", "VALUE arcus:zk-ping 0 1", "v", "END")

	s.SetOwnership(nil)
	c.do("scrub stale", "NOT_SUPPORTED")
}

func TestStatsCountTheTraffic(t *testing.T) {
	s := startNative(t, Config{Threads: 1})
	c := dial(t, s.Addr())
	c.do("set k 0 0 1\nv\nmget 3 2\nk j", "STORED", "VALUE k 0 1", "v", "END")
	c.do("bop upsert t 1 1 create 0 0 0 pipe\nv\nbop insert none 1 1\nv", "RESPONSE 2", "CREATED_STORED", "NOT_FOUND", "END")
	got := c.stats("stats")
	for name, want := range map[string]string{
		"cmd_set": "1", "cmd_get": "2", "get_hits": "1", "get_misses": "1", "curr_items": "2",
		"cmd_bop_insert": "2", "bop_insert_hits": "1", "bop_insert_misses": "1",
		"bytes_read": "101", "bytes_written": "73", "curr_connections": "1", "threads": "1", "version": "1.15.0",
	} {
		if got[name] != want {
			t.Errorf("%s is %q, want %s", name, got[name], want)
		}
	}
	c.do("stats reset", "RESET")
	if c.stat("cmd_get") != 0 || c.stat("curr_items") != 2 {
		t.Error("stats reset should clear counters, and only counters")
	}
	if got := c.stats("stats settings"); got["inter"]+":"+got["tcpport"] != s.Addr() || got["max_btree_size"] != "50000" {
		t.Errorf("settings: %v", got)
	}
}
