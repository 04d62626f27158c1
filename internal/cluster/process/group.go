// Package process runs commands that cannot outlive this process.
//
// Each command gets a process group of its own, led by a watchdog: a shell
// that reads a pipe from us and kills the group when the pipe closes, as it
// does however we end. Unlike a parent-death signal, that works on macOS and
// still holds after the command forks or changes its user.
package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"

	"github.com/arcusbench/arcusbench/internal/connect"
)

const watchdogScript = `trap '' HUP INT TERM; echo; while read -r line; do :; done; kill -s KILL 0`

// strayWait bounds the wait for a descendant that left the group but kept our pipes.
const strayWait = time.Second

// ErrExited is the answer to a signal for a group that has ended.
var ErrExited = errors.New("the process has exited")

// Group is a running command and its descendants. It is safe for concurrent use.
type Group struct {
	watchdog *exec.Cmd
	output   tail
	printing *drain
	presence *drain        // inherited by all descendants, even those that redirect their output
	killed   chan struct{} // closed after SIGKILL; from then on the group's id may be someone else's
	done     chan struct{} // closed when everything is reaped
	err      error

	mu       sync.Mutex
	stopping bool
}

// Start runs cmd in a new group. It captures stderr, and stdout unless cmd sets it.
// The nodes' password is kept out of its environment.
func Start(cmd *exec.Cmd) (*Group, error) {
	g := &Group{killed: make(chan struct{}), done: make(chan struct{})}
	var err error
	if g.watchdog, err = startWatchdog(); err != nil {
		return nil, fmt.Errorf("starting /bin/sh: %w", err)
	}
	if err := g.start(cmd); err != nil {
		g.end()
		return nil, err
	}
	go g.reap(cmd)
	return g, nil
}

func (g *Group) start(cmd *exec.Cmd) (err error) {
	var output, presence *os.File
	if g.printing, output, err = newDrain(&g.output); err != nil {
		return err
	}
	defer output.Close()
	if g.presence, presence, err = newDrain(io.Discard); err != nil {
		return err
	}
	defer presence.Close()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.id()}
	cmd.Env = connect.WithoutPassword(cmd.Environ())
	cmd.ExtraFiles = []*os.File{presence}
	cmd.Stderr = output
	if cmd.Stdout == nil {
		cmd.Stdout = output
	}
	return cmd.Start()
}

// startWatchdog returns once the watchdog ignores the signals meant for the command.
func startWatchdog() (*exec.Cmd, error) {
	cmd := exec.Command("/bin/sh", "-c", watchdogScript, "arcusbench-watchdog")
	cmd.Env = connect.WithoutPassword(cmd.Environ())
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := cmd.StdinPipe(); err != nil { // cmd holds it open until Wait
		return nil, err
	}
	ready, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	if _, err := ready.Read(make([]byte, 1)); err != nil {
		_ = cmd.Process.Kill()
		return nil, errors.Join(err, cmd.Wait())
	}
	return cmd, nil
}

func (g *Group) id() int { return g.watchdog.Process.Pid }

func (g *Group) reap(cmd *exec.Cmd) {
	g.err = cmd.Wait()
	g.mu.Lock()
	stopping := g.stopping
	g.mu.Unlock()
	if stopping { // a shell dies at once, while the server under it is still shutting down
		select {
		case <-g.presence.done:
		case <-g.killed:
		}
	}
	g.end()
	deadline := time.Now().Add(strayWait)
	g.presence.wait(deadline)
	g.printing.wait(deadline)
	close(g.done)
}

// end kills what is left and reaps the watchdog, which until then reserves the group's id.
func (g *Group) end() {
	g.kill()
	_ = g.watchdog.Wait() // it reports the kill
}

func (g *Group) kill() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !closed(g.killed) {
		_ = syscall.Kill(-g.id(), syscall.SIGKILL) // fails only if nothing is left
		close(g.killed)
	}
}

func (g *Group) signal(signal syscall.Signal) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if closed(g.killed) {
		return ErrExited
	}
	g.stopping = g.stopping || signal == syscall.SIGTERM
	if err := syscall.Kill(-g.id(), signal); err != nil || signal != syscall.SIGSTOP {
		return err
	}
	// Should we die just here, the kernel continues the orphaned group.
	return syscall.Kill(g.id(), syscall.SIGCONT)
}

// Kill ends the group at once and waits until it is gone.
func (g *Group) Kill() {
	g.kill()
	<-g.done
}

// Stop sends SIGTERM and waits, even for a frozen group. If ctx ends first,
// it kills the group and returns ctx's error.
func (g *Group) Stop(ctx context.Context) error {
	defer g.Kill()
	if err := errors.Join(g.signal(syscall.SIGTERM), g.Thaw()); err != nil && !closed(g.killed) {
		return err
	}
	select {
	case <-g.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Freeze suspends the command and its descendants.
func (g *Group) Freeze() error { return g.signal(syscall.SIGSTOP) }

// Thaw undoes Freeze.
func (g *Group) Thaw() error { return g.signal(syscall.SIGCONT) }

// Contains reports whether a process belongs to the group.
func (g *Group) Contains(pid int) bool {
	id, err := syscall.Getpgid(pid)
	return err == nil && id == g.id()
}

// Done is closed when the group is gone.
func (g *Group) Done() <-chan struct{} { return g.done }

// Exited reports whether Done is closed.
func (g *Group) Exited() bool { return closed(g.done) }

// Err waits for Done and returns how the command ended: nil for status 0.
func (g *Group) Err() error {
	<-g.done
	return g.err
}

// Output returns the last lines that the group printed.
func (g *Group) Output() string { return g.output.String() }

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
