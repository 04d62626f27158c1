package process

import (
	"context"
	"errors"
	"os/exec"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// start returns once the script has printed "ready".
func start(t *testing.T, script string) *Group {
	t.Helper()
	g, err := Start(exec.Command("/bin/sh", "-c", script))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(g.Kill)
	for deadline := time.Now().Add(time.Minute); !strings.Contains(g.Output(), "ready"); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("not ready: %q", g.Output())
		}
	}
	return g
}

func TestStopWaitsForTheServerBehindAShell(t *testing.T) {
	g := start(t, `sh -c 'trap "sleep 1.2; echo goodbye; exit" TERM; echo ready; while :; do sleep 0.05; done'; true`)
	if err := g.Freeze(); err != nil {
		t.Fatal(err)
	}
	if err := g.Stop(t.Context()); err != nil || !strings.Contains(g.Output(), "goodbye") {
		t.Errorf("got %v and output %q", err, g.Output())
	}
}

func TestStopKillsWhatIgnoresIt(t *testing.T) {
	g := start(t, `trap '' TERM; echo ready; sleep 100`)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := g.Stop(ctx); !errors.Is(err, context.DeadlineExceeded) || !g.Exited() {
		t.Errorf("got %v, exited: %v", err, g.Exited())
	}
	if err := g.Freeze(); !errors.Is(err, ErrExited) {
		t.Errorf("signalling a group that is gone: got %v", err)
	}
}

func TestOutputKeepsTheEnd(t *testing.T) {
	g := start(t, `seq 100000; echo ready; exit 3`)
	err := g.Err()
	if lines := strings.Fields(g.Output()); err == nil || len(lines) != tailLines || lines[tailLines-2] != "100000" {
		t.Errorf("got %v and %q", err, lines)
	}
}

func TestMissingProgram(t *testing.T) {
	if _, err := Start(exec.Command("no-such-program")); !errors.Is(err, exec.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}
