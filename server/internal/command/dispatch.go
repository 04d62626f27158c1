package command

import (
	"bytes"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

// maxWords is how many words of a line are looked at. Only get reads more.
const maxWords = 29

// words is a command line, or its remaining part.
type words [][]byte

func (w words) between(least, most int) bool { return len(w) >= least && len(w) <= most }

// endsIn reports whether the last word is this one.
func (w words) endsIn(word string) bool { return len(w) > 0 && string(w[len(w)-1]) == word }

// cutLast removes the last word if it is this one.
func (w words) cutLast(word string) (words, bool) {
	if w.endsIn(word) {
		return w[:len(w)-1], true
	}
	return w, false
}

// nextWord splits off the first word, which is empty if there is none.
func nextWord(line []byte) (word, rest []byte) {
	for len(line) > 0 && line[0] == ' ' {
		line = line[1:]
	}
	if end := bytes.IndexByte(line, ' '); end >= 0 {
		return line[:end], line[end+1:]
	}
	return line, nil
}

func (w *Worker) split(line []byte) words {
	for n := range w.words {
		if w.words[n], line = nextWord(line); len(w.words[n]) == 0 {
			return w.words[:n]
		}
	}
	return w.words[:]
}

// handler runs a command, given all its words.
type handler struct {
	least, most int // words
	run         func(*Session, words)
}

func (s *Session) dispatch(line []byte) {
	name, rest := nextWord(line)
	if withCAS := string(name) == "gets"; withCAS || string(name) == "get" {
		s.getLine(rest, withCAS)
		return
	}
	w := s.w.split(line)
	switch h := commandNamed(name); {
	case h.run != nil && w.between(h.least, h.most):
		h.run(s, w)
	case len(w) == 0:
		s.reply("ERROR no arguments")
	case len(w) == maxWords:
		s.reply("ERROR too many arguments")
	default:
		s.reply(errNoCommand)
	}
}

// commandNamed is a switch, not a map, because that is several times faster.
func commandNamed(name []byte) handler {
	switch string(name) {
	case "set", "add", "replace", "append", "prepend":
		return handler{5, 6, (*Session).put}
	case "cas":
		return handler{6, 7, (*Session).put}
	case "mget", "mgets":
		return handler{3, 3, (*Session).mget}
	case "incr", "decr":
		return handler{3, 7, (*Session).count}
	case "delete":
		return handler{2, 4, (*Session).delete}
	case "touch":
		return handler{3, 4, (*Session).touch}
	case "lop":
		return handler{4, 12, (*Session).lop}
	case "sop":
		return handler{4, 11, (*Session).sop}
	case "mop":
		return handler{5, 12, (*Session).mop}
	case "bop":
		return handler{4, 13, (*Session).bop}
	case "getattr":
		return handler{2, 13, (*Session).getattr}
	case "setattr":
		return handler{3, 7, (*Session).setattr}
	}
	return adminCommands[string(name)]
}

var adminCommands = map[string]handler{
	"flush_all":    {1, 3, (*Session).flushAll},
	"flush_prefix": {2, 4, (*Session).flushPrefix},
	"config":       {2, maxWords, (*Session).config},
	"stats":        {1, maxWords, (*Session).stats},
	"scan":         {3, maxWords, (*Session).scan},
	"scrub":        {1, 2, (*Session).scrub},
	"version":      {1, 1, func(s *Session, _ words) { s.reply("VERSION " + version) }},
	"ready":        {1, 1, func(s *Session, _ words) { s.reply("READY") }},
	"quit":         {1, 1, (*Session).quit},
}

// runSub runs a collection's subcommand, whose key is the third word.
func (s *Session) runSub(h handler, w words) {
	if h.run == nil || !w.between(h.least, h.most) || len(w[2]) > store.MaxKey {
		s.reply(errBadFormat)
		return
	}
	h.run(s, w)
}

// noreply notes a last word "noreply", and returns the words without it.
func (s *Session) noreply(w words) words {
	w, s.quiet = w.cutLast("noreply")
	return w
}

// piped notes a last word "pipe", and returns the words without it.
func (s *Session) piped(w words) words {
	if w, s.quiet = w.cutLast("pipe"); s.quiet && s.pipe.state == pipeNone {
		s.pipe.state = pipeOpen
	}
	return w
}

func (s *Session) noreplyOrPiped(w words) words {
	if w = s.noreply(w); s.quiet {
		return w
	}
	return s.piped(w)
}
