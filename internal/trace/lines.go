package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// maxLine has room for 10,000 keys of 250 bytes.
const maxLine = 4 << 20

// A badLine is a line that can be passed over, if the user so wishes.
type badLine struct{ error }

// lines reads the lines of one stream, which may run on from file to file.
type lines struct {
	files []*file // from the current one on
	text  *bufio.Reader
	done  func()

	name    string // where the latest line starts
	number  int
	line    []byte
	again   bool
	unended bool // the latest line has no line end

	passed int   // line ends in the current file
	size   int64 // of the current file so far
	long   []byte
}

func (l *lines) close() {
	if l.done != nil {
		l.done()
	}
	l.text, l.done = nil, nil
}

func (l *lines) bad(format string, args ...any) error {
	return badLine{fmt.Errorf("%s:%d: %w", l.name, l.number, fmt.Errorf(format, args...))}
}

// unread makes next return the latest line again.
func (l *lines) unread() { l.again = true }

// next returns the next line that is not blank, without the spaces around it.
// It is valid until the next call.
func (l *lines) next() (_ []byte, err error) {
	if l.again {
		l.again = false
		return l.line, nil
	}
	for l.line = nil; len(l.line) == 0; l.line = trim(l.line) {
		if l.line, err = l.read(); err != nil {
			return nil, err
		}
	}
	return l.line, nil
}

// trim leaves alone the bytes above ASCII, which may end a key.
func trim(p []byte) []byte {
	for len(p) > 0 && isBlank(p[len(p)-1]) {
		p = p[:len(p)-1]
	}
	for len(p) > 0 && isBlank(p[0]) {
		p = p[1:]
	}
	return p
}

func isBlank(c byte) bool { return c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n') }

func (l *lines) read() ([]byte, error) {
	for l.long = l.long[:0]; len(l.files) > 0; {
		if err := l.open(); err != nil {
			return nil, err
		}
		if len(l.long) == 0 {
			l.name, l.number = l.files[0].name, l.passed+1
		}
		piece, err := l.text.ReadSlice('\n')
		l.size += int64(len(piece))
		if err != nil || len(l.long) > 0 {
			l.long = append(l.long, piece...)
			piece = l.long
		}
		switch {
		case len(piece) > maxLine:
			return nil, fmt.Errorf("%s:%d: the line is longer than the limit of %d MB%s", l.name, l.number, maxLine>>20, returnsHint(piece))
		case err == nil:
			l.passed++
			return piece, nil
		case errors.Is(err, io.EOF):
			l.close()
			l.files = l.files[1:]
		case !errors.Is(err, bufio.ErrBufferFull):
			return nil, fmt.Errorf("%s:%d: cannot read on, as the file is damaged or cut short: %w", l.name, l.number, err)
		}
	}
	if l.unended = len(l.long) > 0; !l.unended {
		return nil, io.EOF
	}
	if hint := returnsHint(l.long); hint != "" && l.number == 1 {
		return nil, fmt.Errorf("%s: has only one line%s", l.name, hint)
	}
	return l.long, nil
}

func (l *lines) open() error {
	if l.text != nil {
		return nil
	}
	text, done, err := l.files[0].open()
	if err == nil {
		l.text, l.done, l.passed, l.size = bufio.NewReaderSize(text, 64<<10), done, 0, 0
	}
	return err
}

func returnsHint(line []byte) string {
	if bytes.ContainsRune(trim(line), '\r') {
		return "; if its lines end in a carriage return alone, save it with LF or CRLF"
	}
	return ""
}

// number reads up to 18 decimal digits.
func number(p []byte) (n int64, ok bool) {
	for _, c := range p {
		if c -= '0'; c > 9 {
			return 0, false
		}
		n = n*10 + int64(c)
	}
	return n, len(p) > 0 && len(p) <= 18
}

// cutWord splits p at its first run of spaces or tabs.
func cutWord(p []byte) (word, rest []byte) {
	for i, c := range p {
		if c == ' ' || c == '\t' {
			return p[:i], trim(p[i:])
		}
	}
	return p, nil
}
