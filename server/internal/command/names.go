package command

import (
	"bytes"
	"math"
)

// nameList describes the line of keys or fields that follows a command.
type nameList struct {
	size, count int
	maxName     int
	commas      bool // older clients separate with commas
}

func (a *args) nameList(maxName int, commas bool) nameList {
	l := nameList{size: a.uint32(), count: a.uint32(), maxName: maxName, commas: commas}
	a.require(l.size <= math.MaxUint32-2)
	return l
}

// possible reports whether a line of this size could hold count names, and no more than most.
func (l nameList) possible(most int) bool {
	return l.count <= most && l.count <= l.size/2+1 && l.size < l.count*(l.maxName+1)
}

// names reads the list. If it returns false the command is over, as with data.
func (s *Session) names(op op, l nameList) ([][]byte, bool) {
	if l.size > maxKeyList {
		s.refuse(errNoMemory, l.size)
		return nil, false
	}
	line, ok := s.data(l.size)
	if ok && !s.w.splitList(line, l) {
		ok = false
		s.reply(errBadChunk)
	}
	if !ok {
		s.countBadData(op)
	}
	return s.w.names, ok
}

func (w *Worker) splitList(line []byte, l nameList) bool {
	return w.splitNames(line, ' ', l) || l.commas && bytes.IndexByte(line, ' ') < 0 && w.splitNames(line, ',', l)
}

func (w *Worker) splitNames(line []byte, separator byte, l nameList) bool {
	w.names = w.names[:0]
	for len(w.names) < l.count {
		end := bytes.IndexByte(line, separator)
		last := end < 0
		if last {
			end = len(line)
		}
		if end == 0 || end > l.maxName {
			return false
		}
		w.names = append(w.names, line[:end])
		if last {
			return len(w.names) == l.count
		}
		line = line[end+1:]
	}
	return false
}
