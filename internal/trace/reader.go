// Package trace replays recorded traffic as a workload, and records a workload's.
//
// Lines become entries (a stream for each format), which are merged by time and
// become records (the reader), which are paced and dealt to the threads by key
// (the feed), where they are operations (the player).
package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/arcusbench/arcusbench/internal/pool"
	"github.com/arcusbench/arcusbench/internal/trace/command"
	"github.com/arcusbench/arcusbench/protocol"
)

// A record is one operation: a command or a pipe, or the preload of one key.
type record struct {
	at       time.Duration
	commands []*command.Command
	notes    notes
	preload  bool
	ifNew    bool // the first command creates the key, and the rest are sent if it did
	foreign  bool // another shard plays it, and counts its notes
	last     bool // it only marks the end
	weight   int  // in bytes
}

// A reader turns one pass over the files into records.
type reader struct {
	format  string
	inputs  []*lines
	entries stream
	entry   entry
	skipBad bool
	notes   notes
	adapter adapter
	pipes   pipes
	spare   *spares
	err     error // that follows the pipes which are still held
}

// spares are commands for reuse, on the goroutine that reads.
type spares struct{ pool.Pool[command.Command] }

// recycle empties r. Large buffers go, lest in time every record has them.
func (s *spares) recycle(r *record) {
	for _, c := range r.commands {
		if c.Held() <= 1024 {
			s.Put(c)
		}
	}
	if cap(r.commands) > 16 {
		r.commands = nil
	}
	*r = record{commands: r.commands[:0], notes: r.notes[:0]}
}

func newReader(cfg *Config, files [][]*file, spare *spares, seen *recent) (_ *reader, err error) {
	r := &reader{skipBad: cfg.SkipBadLines, spare: spare}
	r.adapter.notes, r.pipes.notes = &r.notes, &r.notes
	if cfg.Prefix != "" {
		r.adapter.stem = []byte(cfg.Prefix + ":")
	}
	streams, err := r.openStreams(files)
	if err != nil {
		r.close()
		return nil, err
	}
	alignLogs(streams)
	for i, s := range streams {
		if r.skipBad {
			streams[i] = lenient{s, r.skips}
		}
	}
	r.entries = merge(streams)
	if r.format != Twitter {
		r.adapter.recent = seen
	} else if cfg.Rate == 0 {
		r.entries = &spreader{stream: r.entries, notes: &r.notes}
	}
	return r, nil
}

func (r *reader) openStreams(files [][]*file) (streams []stream, err error) {
	for _, parts := range files {
		in := &lines{files: parts}
		r.inputs = append(r.inputs, in)
		format, s, err := recognise(in, &r.notes)
		if err != nil {
			return nil, err
		}
		if r.format != "" && format != r.format {
			return nil, fmt.Errorf("%s is in the format %s, but %s in %s; their clocks differ, so replay them apart", files[0][0].name, r.format, parts[0].name, format)
		}
		r.format, streams = format, append(streams, s)
	}
	return streams, nil
}

func (r *reader) close() {
	for _, in := range r.inputs {
		in.close()
	}
}

// skips reports whether err is a bad line that is to be passed over, and counts it.
func (r *reader) skips(err error) bool {
	if _, isBad := errors.AsType[badLine](err); !isBad || !r.skipBad {
		return false
	}
	r.notes.add(skippedBadLine)
	return true
}

// next fills rec, which must be empty. At the end, or an error, rec has notes only.
func (r *reader) next(rec *record) (err error) {
	for !r.pipes.take(rec) {
		if r.err != nil {
			err = r.err
			break
		}
		var c *command.Command
		if c, r.err = r.nextCommand(); r.err != nil {
			r.pipes.closeAll()
		} else if !r.pipes.hold(c, &r.entry) {
			rec.at, rec.preload, rec.commands = r.entry.at, r.entry.preload, append(rec.commands, c)
			r.pipes.latest = rec.at
			break
		}
	}
	rec.notes, r.notes = r.notes, rec.notes
	return err
}

func (r *reader) nextCommand() (*command.Command, error) {
	c, e := r.spare.Get(), &r.entry
	for {
		if err := r.entries.next(e); err != nil {
			return nil, err
		}
		ok, err := r.parse(c, e)
		if err != nil && !r.skips(err) {
			return nil, err
		}
		if ok && r.adapter.adapt(c, int(e.keySize)) {
			return c, nil
		}
	}
}

// parse reports whether e is a command on items. If not, it is counted, or an error.
func (r *reader) parse(c *command.Command, e *entry) (ok bool, err error) {
	switch r.format {
	case Twitter:
		r.fromRow(c, e)
		return true, nil
	case Native:
		err = parseNative(c, e.text)
	default:
		err = c.Parse(e.text)
	}
	switch {
	case err == nil && !e.truncated:
		if r.format == CommandLog && e.text[0] < 'a' { // the server that logged it refused it
			r.notes.add(letterCase)
		}
		return true, nil
	case err == nil && c.Command <= protocol.Gets:
		if len(c.Keys) > 1 && !bytes.HasSuffix(e.text, []byte(" ")) {
			c.Keys = c.Keys[:len(c.Keys)-1] // only a piece of a key
		}
		r.notes.add(truncatedGet)
		return true, nil
	case errors.Is(err, protocol.ErrAdministrative):
		r.notes.add(skippedAdministrative)
	case e.truncated:
		r.notes.add(skippedTruncated)
	case r.format == CommandLog: // it logs whatever clients send
		r.notes.add(skippedInvalid)
	case errors.Is(err, protocol.ErrUnknownCommand):
		return false, e.from.bad("%.40q is %w", e.text, err)
	default:
		return false, e.from.bad("%w", err)
	}
	return false, nil
}

// fromRow leaves the size of the value that a read found in c.Bytes.
func (r *reader) fromRow(c *command.Command, e *entry) {
	c.Reset()
	c.Command, c.Key, c.Bytes = e.command, e.text, int(e.valueSize)
	switch {
	case c.Command == protocol.Incr || c.Command == protocol.Decr:
		c.Delta = 1
	case c.Command >= protocol.Set && c.Command <= protocol.CAS:
		c.Follows, c.Attrs.Expire = protocol.Data, int64(min(e.ttl, maxTTL))
		if e.ttl > maxTTL {
			r.notes.add(expiryDate)
		}
	}
}

// describe says why a trace has nothing to send.
func (n notes) describe() string {
	text := "it has no records"
	for i, note := range n {
		if i == 0 {
			text = "every record is skipped:"
		}
		text += fmt.Sprintf(" %s %d", reasonNames[note.reason], note.count)
	}
	return text
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) }
