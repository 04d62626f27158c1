package server

import (
	"strings"
	"testing"
	"time"
)

func TestStuckClientsDelayNobody(t *testing.T) {
	onBothTransports(t, Config{Threads: 1}, func(t *testing.T, s *Server) {
		const copies = 2000
		value := strings.Repeat("v", 100_000)
		c, deaf, halting := dial(t, s.Addr()), dial(t, s.Addr()), dial(t, s.Addr())
		c.do(withData(value, "set big 0 0 %d"), "STORED")
		deaf.write(strings.Repeat("get big\r\n", copies))
		halting.write("set k 0 0 5\r\nab")
		eventually(t, "the deaf client is served", func() bool { return c.stat("cmd_get") > 0 })
		c.do("get k", "END")
		if n := c.stat("get_hits"); n > copies/2 {
			t.Errorf("%d values are buffered for a client that does not read", n)
		}
		halting.do("cde", "STORED")
		// It is served again once it reads.
		for stalled := c.stat("get_hits"); c.stat("get_hits") == stalled; {
			deaf.expect("VALUE big 0 100000", value, "END")
		}
	})
}

func TestLastRepliesComeBeforeTheClose(t *testing.T) {
	onBothTransports(t, Config{}, func(t *testing.T, s *Server) {
		for _, delay := range []string{"0", "1000"} {
			quitter, halfCloser := dial(t, s.Addr()), dial(t, s.Addr())
			quitter.do("config delay "+delay+"\nready\nquit", "END", "READY")
			quitter.expectClosed()
			halfCloser.write(strings.Repeat("ready\r\n", 3000))
			_ = halfCloser.conn.CloseWrite()
			for range 3000 {
				halfCloser.expect("READY")
			}
			halfCloser.expectClosed()
		}
	})
}

func TestEndlessLineClosesTheConnection(t *testing.T) {
	onBothTransports(t, Config{}, func(t *testing.T, s *Server) {
		c := dial(t, s.Addr())
		c.write(strings.Repeat("x", 24<<10+1))
		c.expectClosed()
	})
}

func TestConnectionLimitChangesLive(t *testing.T) {
	onBothTransports(t, Config{MaxConns: 1}, func(t *testing.T, s *Server) {
		c := dial(t, s.Addr())
		dial(t, s.Addr()).expectClosed()
		c.do("config maxconns 2", "END")
		second := dial(t, s.Addr())
		second.do("ready", "READY")
		dial(t, s.Addr()).expectClosed()
		_ = second.conn.SetLinger(0) // a reset
		_ = second.conn.Close()
		eventually(t, "the reset is noticed", func() bool { return c.stat("curr_connections") == 1 })
		dial(t, s.Addr()).do("ready", "READY")
		if n := c.stat("reject_connections"); n != 2 {
			t.Errorf("%d connections were rejected, want 2", n)
		}
	})
}

func TestDelay(t *testing.T) {
	onBothTransports(t, Config{Threads: 1}, func(t *testing.T, s *Server) {
		const delay = 20 * time.Millisecond
		a, b := dial(t, s.Addr()), dial(t, s.Addr())
		a.do("config delay 20000", "END")
		for range 3 {
			start := time.Now()
			a.send("ready")
			b.send("version", "ready")
			b.expect("VERSION 1.15.0", "READY")
			// Only a lower bound: load on the machine cannot break it.
			if took := time.Since(start); took < delay {
				t.Errorf("a reply came after %v", took)
			}
			a.expect("READY")
		}
		// Commands go on running behind replies that are held for an hour.
		a.do("config delay 3600000000", "END")
		for range 20 {
			b.send("incr n 1 0 0 1")
		}
		b.send("config delay 0")
		eventually(t, "the delay is off", func() bool { a.do("config delay"); defer a.expect("END"); return a.line() == "delay 0" })
		a.do("incr n 0", "20")
	})
}

func TestCloseEndsEverything(t *testing.T) {
	onBothTransports(t, Config{}, func(t *testing.T, s *Server) {
		idle, held := dial(t, s.Addr()), dial(t, s.Addr())
		idle.do("ready", "READY")
		held.do("config delay 3600000000\nready\nquit", "END")
		s.SetOwnership(func([]byte) bool { return false })
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
		idle.expectClosed()
		held.expectClosed()
		s.ScrubStale() // must not touch the freed memory
	})
}
