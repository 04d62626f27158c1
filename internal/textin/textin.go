// Package textin decodes text files as people save them.
package textin

import (
	"bytes"
	"encoding/binary"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sampleSize is the most input that the encoding is judged by.
const sampleSize = 4096

// marks are the byte-order marks. UTF-32's come first, as one starts like UTF-16's.
var marks = []struct {
	mark     string
	encoding encoding.Encoding // nil for UTF-8
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xef\xbb\xbf", nil},
}

// NewReader returns r's text as UTF-8 without a byte-order mark. It recognises
// UTF-16 with or without a mark, and UTF-32 with one. Any other input passes
// through byte for byte, valid UTF-8 or not, because a cache key need not be
// text. Line endings are left alone.
//
// It reads nothing before the first Read, and does not wait for more than a
// line typed at a terminal.
func NewReader(r io.Reader) io.Reader { return &reader{source: r} }

type reader struct {
	source  io.Reader
	decoded io.Reader
}

func (r *reader) Read(p []byte) (int, error) {
	if r.decoded == nil {
		r.decoded = decode(r.source)
	}
	return r.decoded.Read(p)
}

func decode(source io.Reader) io.Reader {
	sample, err := readSample(source)
	if err != nil {
		source = ended{err}
	}
	enc, markSize := detect(sample)
	text := io.MultiReader(bytes.NewReader(sample[markSize:]), source)
	if enc == nil {
		return text
	}
	return enc.NewDecoder().Reader(text)
}

// readSample returns what is available, waiting only for enough to see a mark.
func readSample(source io.Reader) (sample []byte, err error) {
	buffer := make([]byte, sampleSize)
	for err == nil && !decisive(sample) {
		var n int
		n, err = source.Read(buffer[len(sample):])
		sample = buffer[:len(sample)+n]
	}
	return sample, err
}

func decisive(sample []byte) bool {
	return len(sample) >= 4 || len(sample) >= 2 && sample[0] != 0 && sample[0] < 0xef
}

func detect(sample []byte) (enc encoding.Encoding, markSize int) {
	for _, m := range marks {
		if bytes.HasPrefix(sample, []byte(m.mark)) {
			return m.encoding, len(m.mark)
		}
	}
	switch little, big := evidence(sample, binary.LittleEndian), evidence(sample, binary.BigEndian); {
	case little > big:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 0
	case big > little:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 0
	}
	return nil, 0
}

// evidence counts the ASCII characters in sample read as UTF-16. It returns 0
// unless they are most of the text or, as in Korean, most of the line feeds:
// a stray zero byte does not make a file UTF-16.
func evidence(sample []byte, order binary.ByteOrder) int {
	var ascii, lineFeeds int
	for i := 0; i+1 < len(sample); i += 2 {
		unit := order.Uint16(sample[i:])
		if unit > 0 && unit < 0x80 {
			ascii++
		}
		if unit == '\n' {
			lineFeeds++
		}
	}
	if 4*ascii > len(sample) || 2*lineFeeds > bytes.Count(sample, []byte{'\n'}) {
		return ascii
	}
	return 0
}

// ended repeats how a source ended, since a terminal would be read again.
type ended struct{ err error }

func (e ended) Read([]byte) (int, error) { return 0, e.err }
