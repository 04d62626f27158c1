package command

import (
	"bytes"
	"time"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

const (
	// maxLine is where ARCUS gives up on a line that has no end yet.
	maxLine = 24 << 10
	// maxKeyList bounds a get's line and a list of keys or fields. ARCUS has
	// no bound on the first and allows 160 MB for the second.
	maxKeyList = 4 << 20
	// commandsPerTurn keeps a deep pipeline from delaying other connections.
	commandsPerTurn = 1024
)

// Session is one connection's protocol state. The transport calls Feed with
// what it reads while WantsInput, calls Feed(nil) while Runnable, and writes
// Output, until Finished.
type Session struct {
	w  *Worker
	tx *store.Tx
	output

	in      []byte // input that earlier calls left over
	start   int    // how much of in is consumed
	need    int    // the next command is known to take this many bytes
	scanned int    // or to have no line end in this many
	discard int    // bytes of refused data still to come
	paused  bool   // stopped with work left, for fairness or a slow reader
	closing bool

	// A get that outgrows the backlog waits here with its remaining keys.
	pendingKeys []byte
	pendingCAS  bool

	// The running command.
	rest    []byte // the input after its line and any data it has taken
	starved int    // set if it needs this much more input than there is
	quiet   bool   // it ends in noreply or pipe
	pipe    pipe
}

// Close releases the session's share of the node's limits.
func (s *Session) Close() {
	s.w.node.conns.Add(-1)
	s.out = nil
	s.bookHoard(s.w.node)
}

// WantsInput reports whether to read from the connection.
func (s *Session) WantsInput() bool { return !s.closing && !s.paused && !s.backedUp() }

// Runnable reports whether Feed has work to do without new input.
func (s *Session) Runnable() bool { return s.paused && !s.backedUp() }

// EndInput tells the session that the client will send no more.
func (s *Session) EndInput() { s.closing = true }

// Finished reports whether the connection should be closed now.
func (s *Session) Finished() bool { return s.closing && s.sent == len(s.out) }

// Sent records that the first n bytes of Output were written.
func (s *Session) Sent(n int) {
	s.w.counters.bytesWritten.Add(uint64(n))
	s.consume(n)
	s.bookHoard(s.w.node)
}

// Feed runs the commands that data completes. It does not keep data.
func (s *Session) Feed(data []byte) {
	s.w.counters.bytesRead.Add(uint64(len(data)))
	s.tx.Tick()
	s.delay = time.Duration(s.w.node.delay.Load())
	if s.out == nil && s.busy {
		s.out = sharedBuffer()
	}
	if len(s.in) == 0 {
		s.in = append(s.in, s.run(data)...)
	} else {
		if s.need > keepBuffer/2 && cap(s.in) <= keepBuffer {
			s.in = append(sharedBuffer(), s.in...)
		}
		s.in = append(s.in, data...)
		s.start = len(s.in) - len(s.run(s.in[s.start:]))
		s.tidyInput()
	}
	s.seal(s.delay)
	s.shed()
	s.bookHoard(s.w.node)
}

func (s *Session) tidyInput() {
	left := s.in[s.start:]
	switch {
	case s.paused || s.start == 0:
		return
	case cap(s.in) > keepBuffer:
		left = bytes.Clone(left)
		shareBuffer(s.in)
		s.in = left
	default:
		s.in = s.in[:copy(s.in, left)]
	}
	s.start = 0
}

// run executes commands from in and returns what is left.
func (s *Session) run(in []byte) []byte {
	s.paused = false
	for turn := 0; !s.closing; turn++ {
		n := min(s.discard, len(in))
		in, s.discard = in[n:], s.discard-n
		switch {
		case s.pendingKeys == nil && (len(in) == 0 || len(in) < s.need):
			return in
		case turn == commandsPerTurn || s.backedUp():
			s.paused = true
			s.w.counters.yields.Add(1)
			return in
		case s.pendingKeys != nil:
			s.resumeGet()
		case s.step(in):
			in = s.rest
		default:
			return in
		}
	}
	return nil
}

// step runs the first command of in, or returns false if it is incomplete.
// A command that lacks its data has no effect, and is parsed again later.
func (s *Session) step(in []byte) bool {
	end := bytes.IndexByte(in[s.scanned:], '\n')
	if end < 0 {
		s.scanned, s.closing = len(in), tooLong(in)
		return false
	}
	end += s.scanned
	line := in[:end]
	if end > 1 && line[end-1] == '\r' {
		line = line[:end-1]
	}
	s.rest, s.starved, s.quiet, s.need, s.scanned = in[end+1:], 0, false, 0, 0
	s.dispatch(line)
	if s.starved > 0 {
		s.need = len(in) + s.starved
		return false
	}
	return true
}

// tooLong reports whether a line without an end is no longer worth waiting for.
func tooLong(line []byte) bool {
	if len(line) <= 1024 {
		return false
	}
	const maxIndent = 100
	if len(bytes.TrimLeft(line[:maxIndent+1], " ")) == 0 {
		return true
	}
	command := bytes.TrimLeft(line, " ")
	if bytes.HasPrefix(command, []byte("get ")) || bytes.HasPrefix(command, []byte("gets ")) {
		return len(line) > maxKeyList
	}
	return len(line) > maxLine
}

// data takes the command's n bytes of data. If it returns false the command is
// over: either the data has not arrived yet, or an error has been sent.
func (s *Session) data(n int) ([]byte, bool) {
	if len(s.rest) < n+2 {
		s.starved = n + 2 - len(s.rest)
		return nil, false
	}
	data := s.rest[:n]
	ended := s.rest[n] == '\r' && s.rest[n+1] == '\n'
	s.rest = s.rest[n+2:]
	if !ended {
		s.reply(errBadChunk)
	}
	return data, ended
}

// countBadData counts a command that ended for want of good data, unless the
// data is merely still to come.
func (s *Session) countBadData(op op) {
	if s.starved == 0 {
		s.w.counters.addFailure(op)
	}
}

// refuse answers at once, and drops the command's n bytes of data as they come.
func (s *Session) refuse(text string, n int) {
	s.reply(text)
	s.discard = n + 2
}
