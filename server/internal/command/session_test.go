package command

import (
	"fmt"
	"net"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

// rig is a session on a node of its own, whose clock moves only when told.
type rig struct {
	*Session
	t     testing.TB
	node  *Node
	clock atomic.Int64
}

func newRig(t testing.TB, cfg store.Config) *rig {
	r := &rig{t: t}
	if cfg.Memory == 0 {
		cfg.Memory = 256 << 20
	}
	cfg.Threads = 1
	cfg.Clock = func() time.Duration { return time.Duration(r.clock.Load()) }
	st := store.New(cfg)
	t.Cleanup(st.Close)
	r.node = NewNode(st, &net.TCPAddr{}, 1, 100)
	r.Session = r.connect()
	return r
}

func (r *rig) connect() *Session       { return r.node.Workers()[0].Connect() }
func (r *rig) advance(d time.Duration) { r.clock.Add(int64(d)) }

// pump feeds input and takes output, as a transport with a fast reader does.
func (r *rig) pump(input []byte, take func([]byte)) {
	for r.Feed(input); ; r.Feed(nil) {
		take(r.Output())
		r.Sent(len(r.Output()))
		if !r.Runnable() {
			return
		}
	}
}

// wire turns lines separated by "|" into protocol.
func wire(lines string) []byte { return []byte(strings.ReplaceAll(lines+"|", "|", "\r\n")) }

// ask sends lines and returns the reply, both separated by "|".
func (r *rig) ask(format string, args ...any) string {
	var reply []byte
	r.pump(wire(fmt.Sprintf(format, args...)), func(b []byte) { reply = append(reply, b...) })
	return strings.TrimSuffix(strings.ReplaceAll(string(reply), "\r\n", "|"), "|")
}

func (r *rig) check(request, want string) {
	r.t.Helper()
	if got := r.ask("%s", request); got != want {
		r.t.Fatalf("%.100q\n got %.300q\nwant %.300q", request, got, want)
	}
}

func (r *rig) stat(name string) (n int) {
	r.t.Helper()
	_, rest, _ := strings.Cut(r.ask("stats"), "STAT "+name+" ")
	if _, err := fmt.Sscanf(rest, "%d", &n); err != nil {
		r.t.Fatalf("stat %s: %v", name, err)
	}
	return n
}

func (r *rig) has(key string) bool { return r.ask("getattr %s type", key) != "NOT_FOUND" }

func (r *rig) set(key string, exptime, size int) {
	r.t.Helper()
	r.check(fmt.Sprintf("set %s 0 %d %d|%s", key, exptime, size, strings.Repeat("v", size)), "STORED")
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestHugeSizesAreRefusedAtOnce(t *testing.T) {
	for request, want := range map[string]string{
		"set k 0 0 2000000000":                     "CLIENT_ERROR object too large for cache",
		"set k 0 0 99999999999":                    errBadFormat,
		"bop insert k 1 2000000000":                "CLIENT_ERROR too large value",
		"mget 4000000000 4000000000":               errBadValue,
		"mget 160000000 10000":                     errNoMemory,
		"bop smget 160000000 10000 0..9 10 unique": errNoMemory,
		"bop smget 3 2 0..9 4294967295 10":         errBadValue,
		"mop get k 4000000000 2000000000":          errBadValue,
	} {
		r, chunk := newRig(t, store.Config{}), make([]byte, 1<<20)
		spent := allocatedBy(func() {
			r.check(request, want)
			for i := 0; i < 20 && r.WantsInput(); i++ {
				r.Feed(chunk[:either(r.discard > len(chunk), len(chunk), 0)])
			}
		})
		if spent > 256<<10 {
			t.Errorf("%q and its data allocated %d bytes", request, spent)
		}
	}
}

func TestEndlessLinesEndTheSession(t *testing.T) {
	for start, limit := range map[string]int{"set ": maxLine, "get ": maxKeyList, strings.Repeat(" ", 200): 1024} {
		r, chunk := newRig(t, store.Config{}), []byte(strings.Repeat("k ", 256))
		sent := len(start)
		for r.Feed([]byte(start)); !r.Finished() && sent < 2*limit; sent += len(chunk) {
			r.Feed(chunk)
		}
		if sent <= limit || sent > limit+len(chunk) {
			t.Errorf("a line starting %.5q was cut off after %d bytes, want just over %d", start, sent, limit)
		}
	}
}

func TestUnreadRepliesStayBounded(t *testing.T) {
	const size, copies = 100_000, 20
	for name, request := range map[string]string{
		"many gets": strings.Repeat("get big|", copies) + "version",
		"one get":   "get" + strings.Repeat(" big", copies) + "|version",
		"one mget":  fmt.Sprintf("mget %d %d|big%s|version", 4*copies-1, copies, strings.Repeat(" big", copies-1)),
	} {
		r := newRig(t, store.Config{})
		r.set("big", 0, size)
		r.Feed(wire(request))
		if n := len(r.Output()); n > maxBacklog+size+100 || r.WantsInput() || r.Runnable() {
			t.Errorf("%s: %d bytes are waiting, and the session wants more work", name, n)
		}
		values, last := 0, ""
		r.pump(nil, func(b []byte) { values, last = values+strings.Count(string(b), "VALUE"), string(b) })
		if values != copies || !strings.HasSuffix(last, "END\r\nVERSION 1.15.0\r\n") {
			t.Errorf("%s: got %d values once the client read, want %d and the end", name, values, copies)
		}
	}
}

func TestSlowReadersShareABudgetForLargeReplies(t *testing.T) {
	r := newRig(t, store.Config{})
	for i := range 256 {
		r.ask("bop insert t %d 16000 create 0 0 0|%s", i, strings.Repeat("v", 16000))
	}
	var slow []*Session
	for r.node.hoard.Load() < maxHoard {
		s := r.connect()
		s.Feed(wire("bop get t 0..999"))
		slow = append(slow, s)
	}
	r.check("bop get t 0..999 delete", errLargeReply)
	r.check("bop smget 1 1 0..999 2000 unique|t", errLargeReply)
	r.check("bop mget 5 3 0..999 50|t t t", errLargeReply)
	r.check("bop count t 0..999", "COUNT=256")
	for _, s := range slow {
		s.Close()
	}
	if got := r.ask("bop get t 0..999"); !strings.HasPrefix(got, "VALUE 0 256|") {
		t.Errorf("after the slow readers left: %.60q", got)
	}
}

func TestDeepPipelineTakesTurns(t *testing.T) {
	r := newRig(t, store.Config{})
	r.Feed([]byte(strings.Repeat("ready\r\n", 3*commandsPerTurn)))
	if got := strings.Count(string(r.Output()), "READY"); got != commandsPerTurn || !r.Runnable() {
		t.Fatalf("one turn ran %d commands", got)
	}
	total := 0
	r.pump(nil, func(b []byte) { total += strings.Count(string(b), "READY") })
	if total != 3*commandsPerTurn {
		t.Errorf("all turns ran %d commands", total)
	}
}

func TestDelayHoldsRepliesButNotItsOwn(t *testing.T) {
	r := newRig(t, store.Config{})
	r.check("config delay|config delay -1", "delay 0|END|"+errBadFormat)
	r.check("config delay 3600000000|config delay|set k 0 0 1|v", "END|delay 3600000000|END")
	if due, held := r.Due(); !held || time.Until(due) < 50*time.Minute {
		t.Errorf("the reply to set is due in %v", time.Until(due))
	}
	r.check("config delay 0", "") // replies keep their order
	r.Session = r.connect()
	r.check("get k", "VALUE k 0 1|v|END") // only replies were held, not commands
}
