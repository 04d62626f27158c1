package command

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

const (
	kindLetters = "KLSMB" // by store.Kind
	anyKind     = 'A'
	timeLayout  = "20060102150405"

	maxCursor, maxScanCount = 31, 2000
	maxPattern, maxStars    = 64, 4
)

type scanOptions struct {
	count   int
	pattern []byte
	kind    byte
}

func (s *Session) scan(w words) {
	keys := string(w[1]) == "key"
	if !keys && string(w[1]) != "prefix" {
		s.reply(errBadFormat)
		return
	}
	opts, problem := readScanOptions(w[3:], keys)
	cursor, ok := store.ParseUint(w[2])
	switch {
	case len(w[2]) > maxCursor:
		s.reply("CLIENT_ERROR bad cursor value")
	case problem != "":
		s.reply(problem)
	case !ok:
		s.reply("CLIENT_ERROR invalid cursor.")
	case keys:
		s.scanKeys(cursor, opts)
	default:
		s.scanPrefixes(cursor, opts)
	}
}

// readScanOptions also returns the error to send, if any.
func readScanOptions(w words, keys bool) (scanOptions, string) {
	opts := scanOptions{count: 20, pattern: []byte("*"), kind: anyKind}
	a := args{words: w}
	for len(a.words) >= 2 {
		switch {
		case a.take("count"):
			if opts.count = a.uint32(); a.bad || opts.count == 0 || opts.count > maxScanCount {
				return opts, "CLIENT_ERROR bad count value"
			}
		case a.take("match"):
			if opts.pattern = a.next(); !validPattern(opts.pattern) {
				return opts, "CLIENT_ERROR bad pattern string"
			}
		case keys && a.take("type"):
			word := a.next()
			if opts.kind = word[0]; len(word) > 1 || opts.kind != anyKind && strings.IndexByte(kindLetters, opts.kind) < 0 {
				return opts, "CLIENT_ERROR bad item type"
			}
		default:
			return opts, errBadFormat
		}
	}
	return opts, either(a.more(), errBadFormat, "")
}

func (s *Session) scanKeys(cursor uint64, opts scanOptions) {
	var lines []byte
	n := 0
	cursor = s.w.node.store.Scan(cursor, opts.count, func(key []byte, kind store.Kind, secondsLeft int64) {
		if (opts.kind == anyKind || opts.kind == kindLetters[kind]) && matches(opts.pattern, key) {
			lines = fmt.Appendf(lines, "%s %c %d\r\n", key, kindLetters[kind], secondsLeft)
			n++
		}
	})
	s.out = fmt.Appendf(s.out, "KEYS %d %d\r\n%sEND\r\n", n, cursor, lines)
}

// scanPrefixes takes its cursor as an index in the sorted prefixes.
func (s *Session) scanPrefixes(cursor uint64, opts scanOptions) {
	all := s.w.node.store.Prefixes()
	start := int(min(cursor, uint64(len(all))))
	end := min(start+opts.count, len(all))
	var lines []byte
	n := 0
	for _, p := range all[start:end] {
		if name := prefixName(&p); name != store.InternalPrefix && matches(opts.pattern, []byte(name)) {
			items, size := p.Total()
			lines = fmt.Appendf(lines, "%s %d %d %s\r\n", name, items, size, p.Created.Format(timeLayout))
			n++
		}
	}
	s.out = fmt.Appendf(s.out, "PREFIXES %d %d\r\n%sEND\r\n", n, either(end == len(all), 0, end), lines)
}

func validPattern(pattern []byte) bool {
	stars := 0
	for i := 0; i < len(pattern); i++ {
		switch pattern[i] {
		case '*':
			stars++
		case '\\':
			if i++; i == len(pattern) || !bytes.ContainsAny(pattern[i:i+1], `*?\`) {
				return false
			}
		}
	}
	return len(pattern) <= maxPattern && stars <= maxStars
}

// matches tests a valid glob of *, ? and \. Unlike path.Match, it gives no
// meaning to / and [, and works on bytes.
func matches(pattern, name []byte) bool {
	p, n := 0, 0
	afterStar, retry := -1, 0 // where to resume if the last * must take more
	for n < len(name) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			p++
			afterStar, retry = p, n
		case p < len(pattern) && pattern[p] == '\\' && pattern[p+1] == name[n]:
			p, n = p+2, n+1
		case p < len(pattern) && pattern[p] != '\\' && (pattern[p] == '?' || pattern[p] == name[n]):
			p, n = p+1, n+1
		case afterStar >= 0:
			retry++
			p, n = afterStar, retry
		default:
			return false
		}
	}
	return len(bytes.TrimLeft(pattern[p:], "*")) == 0
}
