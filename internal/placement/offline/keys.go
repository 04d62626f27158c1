package offline

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/arcusbench/arcusbench/internal/placement/survey"
	"github.com/arcusbench/arcusbench/internal/textin"
	"github.com/arcusbench/arcusbench/internal/units"
)

// maxLine is far above the longest key that a server takes.
const maxLine = 64 << 10

// eachLine calls do with each line of a text file, and its number.
func eachLine(r io.Reader, do func(number int, line []byte) error) error {
	lines := bufio.NewScanner(textin.NewReader(r))
	lines.Buffer(make([]byte, maxLine), maxLine)
	lines.Split(scanLine)
	number := 1
	for ; lines.Scan(); number++ {
		// Files that were joined together have a byte-order mark in the middle.
		if err := do(number, bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff"))); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is over %d bytes; give one to a line", number, maxLine)
	}
	return lines.Err()
}

// eachKey ignores blank lines, and space around a key.
func eachKey(r io.Reader, do func(key []byte) error) error {
	return eachLine(r, func(_ int, line []byte) error {
		if key := bytes.Trim(line, " \t"); len(key) > 0 {
			return do(key)
		}
		return nil
	})
}

// scanLine ends a line at LF, CRLF or CR.
func scanLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	switch end := bytes.IndexAny(data, "\r\n"); {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	default:
		return end + 1, data[:end], nil
	}
}

func checkKey(key []byte) error {
	if len(key) == 0 || slices.ContainsFunc(key, func(b byte) bool { return b <= ' ' || b == 0x7F }) {
		return fmt.Errorf("%.80q is no key: a key is not empty, and holds no space or control character", key)
	}
	return nil
}

// ReadKeys returns the distinct keys of a file that has one to a line, or of
// stdin if the name is "-".
func ReadKeys(name string, stdin io.Reader) (*survey.Keys, error) {
	in, source := stdin, "standard input"
	if name != "-" {
		f, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		in, source = f, name
	}
	keys := survey.NewKeys(source)
	err := eachKey(in, func(key []byte) error {
		if keys.Add(key); keys.Len() > survey.MaxKeys {
			return fmt.Errorf("there are over %s distinct keys; a sample of them will do", units.Count(survey.MaxKeys))
		}
		return checkKey(key)
	})
	if err == nil && keys.Len() == 0 {
		err = errors.New("it holds no keys; give one to a line")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	return keys, nil
}
