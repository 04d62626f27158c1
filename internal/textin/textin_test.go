package textin

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestNewReader(t *testing.T) {
	tests := []struct{ name, in, want string }{
		{"empty", "", ""},
		{"one byte", "a", "a"},
		{"UTF-8", "키:1\r\n", "키:1\r\n"},
		{"UTF-8 with a mark", "\xef\xbb\xbfa\n", "a\n"},
		{"only a mark", "\xef\xbb\xbf", ""},
		{"UTF-16LE with a mark", "\xff\xfe\xa4\xd0a\x00", "키a"},
		{"UTF-16BE with a mark", "\xfe\xff\xd0\xa4\x00a", "키a"},
		{"UTF-16LE", "a\x00b\x00\n\x00", "ab\n"},
		{"UTF-16BE", "\x00a\x00b\x00\n", "ab\n"},
		{"a surrogate pair", "\xff\xfe\x3d\xd8\x00\xde", "😀"},
		{"UTF-32LE with a mark", "\xff\xfe\x00\x00a\x00\x00\x00", "a"},
		{"UTF-32BE with a mark", "\x00\x00\xfe\xff\x00\x00\x00a", "a"},
		{"a code page is left alone", "caf\xe9\n", "caf\xe9\n"},
		{"a stray zero byte", "abc\x00def\nghi\n", "abc\x00def\nghi\n"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			for _, source := range []io.Reader{strings.NewReader(tt.in), iotest.OneByteReader(strings.NewReader(tt.in))} {
				if err := iotest.TestReader(NewReader(source), []byte(tt.want)); err != nil {
					t.Error(err)
				}
			}
		})
	}
}

func TestUnmarkedUTF16WithLittleASCII(t *testing.T) {
	const lines = 1000 // more than the sample
	in := strings.Repeat("\xa4\xd0\xa4\xd0\x00\xac\xa4\xd0\xa4\xd0\n\x00", lines)
	got, err := io.ReadAll(NewReader(strings.NewReader(in)))
	if err != nil || string(got) != strings.Repeat("키키가키키\n", lines) {
		t.Errorf("got %.20q, %v", got, err)
	}
}

func TestShortLineIsNotHeldBack(t *testing.T) {
	source := io.MultiReader(strings.NewReader("a\n"), readFunc(func([]byte) (int, error) {
		t.Error("read beyond the first line")
		return 0, io.EOF
	}))
	got := make([]byte, 100)
	if n, err := NewReader(source).Read(got); err != nil || string(got[:n]) != "a\n" {
		t.Errorf("got %q, %v", got[:n], err)
	}
}

func TestErrorFollowsTheTextBeforeIt(t *testing.T) {
	got, err := io.ReadAll(NewReader(io.MultiReader(strings.NewReader("a"), iotest.ErrReader(io.ErrUnexpectedEOF))))
	if string(got) != "a" || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %q, %v", got, err)
	}
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }
