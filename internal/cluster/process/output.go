package process

import (
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

const (
	tailBytes = 4096
	tailLines = 12
)

// drain reads a pipe until the last process that holds it has exited.
type drain struct {
	pipe *os.File
	done chan struct{}
}

// newDrain also returns the end to hand to a child, and then close.
func newDrain(to io.Writer) (*drain, *os.File, error) {
	ours, theirs, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	d := &drain{ours, make(chan struct{})}
	go func() {
		defer close(d.done)
		defer ours.Close()
		_, _ = io.Copy(to, ours)
	}()
	return d, theirs, nil
}

func (d *drain) wait(deadline time.Time) {
	_ = d.pipe.SetReadDeadline(deadline) // fails if it is already done
	<-d.done
}

// tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, p...)
	if extra := len(t.text) - tailBytes; extra > 0 {
		t.text = append(t.text[:0], t.text[extra:]...)
	}
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	lines := strings.Split(strings.TrimSpace(strings.ToValidUTF8(string(t.text), "?")), "\n")
	return strings.Join(lines[max(0, len(lines)-tailLines):], "\n")
}
