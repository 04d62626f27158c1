package placement

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/arcusbench/arcusbench/internal/textin"
)

// maxLine is far above the longest key that a server takes.
const maxLine = 64 << 10

// Owners names the node that owns a key.
type Owners func(key []byte) string

// Print writes KEY<tab>NODE for each of keys.
func (o Owners) Print(w io.Writer, keys []string) error {
	out := bufio.NewWriter(w)
	for _, key := range keys {
		if err := o.print(out, key); err != nil {
			return errors.Join(err, out.Flush())
		}
	}
	return out.Flush()
}

// PrintLines is Print for the keys in r, one to a line. It ignores blank lines,
// and space around a key.
func (o Owners) PrintLines(w io.Writer, r io.Reader) error {
	out := bufio.NewWriter(w)
	in := bufio.NewReaderSize(textin.NewReader(r), maxLine)
	for number := 1; ; number++ {
		line, readErr := in.ReadSlice('\n')
		if errors.Is(readErr, bufio.ErrBufferFull) {
			return errors.Join(fmt.Errorf("line %d is over %d bytes; give one key to a line", number, maxLine), out.Flush())
		}
		if key := strings.Trim(string(line), " \t\r\n"); key != "" {
			if err := o.print(out, key); err != nil {
				return errors.Join(fmt.Errorf("line %d: %w", number, err), out.Flush())
			}
		}
		if in.Buffered() == 0 { // someone may be typing, or waiting for the answer
			if err := out.Flush(); err != nil {
				return err
			}
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		} else if readErr != nil {
			return readErr
		}
	}
}

func (o Owners) print(w io.Writer, key string) error {
	if key == "" || strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r == 0x7F }) {
		return fmt.Errorf("%.80q is no key: a key is not empty, and holds no space or control character", key)
	}
	_, err := fmt.Fprintf(w, "%s\t%s\n", key, o([]byte(key)))
	return err
}
