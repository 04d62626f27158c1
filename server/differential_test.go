package server

import (
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var (
	firstSeed = flag.Uint64("seed", 1, "first seed of TestAgainstARCUS")
	seeds     = flag.Uint64("seeds", 20, "how many seeds TestAgainstARCUS runs")
)

const requestsPerSeed = 2000

// startARCUS runs the command in ARCUSBENCH_ARCUS_CMD on a free port, and returns its address.
func startARCUS(t *testing.T) string {
	template := os.Getenv("ARCUSBENCH_ARCUS_CMD")
	if template == "" {
		t.Skip("set ARCUSBENCH_ARCUS_CMD to a command that runs arcus-memcached on 127.0.0.1:{port}")
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	addr := l.Addr().String()
	_ = l.Close()
	_, port, _ := net.SplitHostPort(addr)
	words := strings.Fields(strings.ReplaceAll(template, "{port}", port))
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	eventually(t, "arcus-memcached listens", func() bool {
		conn, err := net.Dial("tcp", addr)
		return err == nil && conn.Close() == nil
	})
	return addr
}

// settle sends a request and returns all that it brings. A spoilt request may
// wait for more data or leave a pipe open, so filler follows, and the end is
// found by the one get that cannot be answered in any other way.
func (c *client) settle(r request) []string {
	c.t.Helper()
	filler := strings.Repeat("?", 400)
	c.send(slices.Concat(r, []string{filler, "version", "version", "get end:marker"})...)
	var lines []string
	for line := c.line(); line != "VALUE end:marker 0 0"; line = c.line() {
		lines = append(lines, line)
	}
	c.expect("", "END")
	return lines
}

var (
	anyOrder = regexp.MustCompile(`^(sop +get|mop +get +\S+ +[+-]?0 +[+-]?0)`)
	lifetime = regexp.MustCompile(`expiretime=(9999\d|100000)$`)
	// Spoiling may leave a command valid, but with no fixed answer.
	unfit = regexp.MustCompile(`^(` + strings.Join([]string{
		`sop +get +\S+`, // a random sample
		`cas( +\S+){4}`, // a CAS value that may be right
		`touch +\S+`,    // from here on, a lifetime of seconds
		`(set|add)( +\S+){2}`,
		`replace( +\S+){2}`,
		`(in|de)cr( +\S+){3}`,
		`.op +create( +\S+){2}`,
		`.op.+\S +create +\S+`,
	}, "|") + `) +\+?[1-9]\d{0,2}( |$)`)
)

func normalized(r request, reply []string) []string {
	for i, line := range reply {
		reply[i] = lifetime.ReplaceAllString(line, "expiretime=long")
	}
	if anyOrder.MatchString(r[0]) {
		slices.Sort(reply)
	}
	return reply
}

// TestAgainstARCUS sends the same random requests, valid and not, to a real
// arcus-memcached and to ours. Replies and command counters must be equal.
func TestAgainstARCUS(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			theirs, ours := dial(t, startARCUS(t)), dial(t, startNative(t, Config{}).Addr())
			for _, c := range []*client{theirs, ours} {
				c.do("set end:marker 0 0 0\n", "STORED")
			}
			compareReplies(t, newRandomCommands(seed), theirs, ours)
			compareCounters(t, theirs.stats("stats"), ours.stats("stats"))
		})
	}
}

func compareReplies(t *testing.T, g *randomCommands, theirs, ours *client) {
	for i := range requestsPerSeed {
		r := g.next()
		if slices.ContainsFunc(r, unfit.MatchString) {
			continue
		}
		if diff := cmp.Diff(normalized(r, theirs.settle(r)), normalized(r, ours.settle(r))); diff != "" {
			if n := theirs.stats("stats")["sticky_bytes"]; len(n) == 20 {
				t.Skipf("request %d: ARCUS's count of sticky bytes has wrapped to %s, so it refuses sticky items", i, n)
			}
			t.Fatalf("request %d: %.120q\n(-ARCUS +ours)\n%s", i, r, diff)
		}
	}
}

func compareCounters(t *testing.T, theirs, ours map[string]string) {
	counter := regexp.MustCompile(`^cmd_|_(hits|misses|oks|badval)$`)
	for name, want := range theirs {
		if counter.MatchString(name) && ours[name] != want {
			t.Errorf("stat %s is %q, and %q in ARCUS", name, ours[name], want)
		}
	}
}
