package trace

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/arcusbench/arcusbench/internal/textin"
)

// Stdin is the name that stands for standard input.
const Stdin = "-"

const (
	// maxWindow allows what zstd's own tool does without being asked for more.
	maxWindow = 128 << 20
	// A file's fingerprint is of so many evenly spread samples, a pipe's of its start.
	samples, sampleBytes = 64, 256 << 10
	pipeSampleBytes      = 4096
)

// A file is one input.
type file struct {
	name   string
	stdin  io.Reader // if it is that
	isPipe bool      // it can be read only once
	sum    uint64    // a pipe's is known once it is open

	// What the name of a command log says.
	recording string
	part      int
	started   time.Duration // since 1970 on the server's clock, or 0
}

var logName = regexp.MustCompile(`(?i)^(.*command_\d+_(\d{8})_(\d{1,6}))_(\d{1,6})\.log(\.gz|\.zst|\.zstd)?$`)

// findFiles returns a list of files for each stream: one file, or the
// consecutive parts of a command log.
func findFiles(names []string, stdin io.Reader) (streams [][]*file, err error) {
	var files []*file
	var seen []fs.FileInfo
	for i, name := range names {
		f := &file{name: "standard input", stdin: stdin, isPipe: true}
		var info fs.FileInfo
		if name != Stdin {
			if f, info, err = findFile(name); err != nil {
				return nil, err
			}
		}
		if slices.Contains(names[:i], name) || slices.ContainsFunc(seen, func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
			return nil, fmt.Errorf("%s is given twice; to play it again use --loop", f.name)
		}
		files, seen = append(files, f), append(seen, info)
	}
	slices.SortStableFunc(files, func(a, b *file) int {
		return cmp.Or(cmp.Compare(a.recording, b.recording), cmp.Compare(a.part, b.part))
	})
	for i, f := range files {
		switch {
		case i == 0 || f.recording == "" || f.recording != files[i-1].recording || f.part > files[i-1].part+1:
			streams = append(streams, nil)
		case f.part == files[i-1].part:
			return nil, fmt.Errorf("%s and %s are the same part of one log; give only one", files[i-1].name, f.name)
		}
		streams[len(streams)-1] = append(streams[len(streams)-1], f)
	}
	return streams, nil
}

func findFile(name string) (*file, fs.FileInfo, error) {
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("%s: no such file", name)
	case err != nil:
		return nil, nil, err
	case info.IsDir():
		return nil, nil, fmt.Errorf("%s is a directory; name the files in it, as in %s", name, filepath.Join(name, "*"))
	}
	f := &file{name: name, isPipe: !info.Mode().IsRegular()}
	if m := logName.FindStringSubmatch(filepath.Clean(name)); m != nil {
		// The time has no leading zeros.
		if started, err := time.Parse("20060102150405", m[2]+"000000"[len(m[3]):]+m[3]); err == nil {
			f.recording, f.started = m[1], time.Duration(started.UnixNano())
			f.part, _ = strconv.Atoi(m[4])
		}
	}
	if !f.isPipe {
		f.sum, err = sample(name, info.Size())
	}
	return f, info, err
}

func sample(name string, size int64) (uint64, error) {
	f, err := os.Open(name)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	sum := xxhash.NewWithSeed(uint64(size))
	for at := int64(0); at < size && err == nil; at += max(size/samples, sampleBytes) {
		_, err = io.Copy(sum, io.NewSectionReader(f, at, sampleBytes))
	}
	return sum.Sum64(), err
}

func fingerprint(streams [][]*file) string {
	var sums []byte
	for _, f := range slices.Concat(streams...) {
		sums = binary.LittleEndian.AppendUint64(sums, f.sum)
	}
	return fmt.Sprintf("xxh:%016x", xxhash.Sum64(sums))
}

// open returns f's text, unpacked and decoded.
func (f *file) open() (text io.Reader, done func(), err error) {
	raw, done := f.stdin, func() {}
	if raw == nil {
		opened, err := os.Open(f.name)
		if err != nil {
			return nil, nil, err
		}
		raw, done = opened, func() { _ = opened.Close() }
	}
	buffered := bufio.NewReaderSize(raw, 64<<10)
	head, _ := buffered.Peek(pipeSampleBytes) // an error comes again with the next read
	if f.isPipe {
		f.sum = xxhash.Sum64(head)
	}
	if text, err = unpack(buffered, head); err != nil {
		done()
		return nil, nil, fmt.Errorf("%s: %w", f.name, err)
	}
	return textin.NewReader(text), done, nil
}

var otherPackings = map[string]string{
	"PK\x03\x04": "a zip archive or a spreadsheet", "\xfd7zXZ": "packed with xz", "BZh9": "packed with bzip2", "\x04\x22\x4d\x18": "packed with lz4",
}

func unpack(r io.Reader, head []byte) (io.Reader, error) {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return gzip.NewReader(r)
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), len(head) > 4 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18":
		// With no concurrency it starts no goroutine, and needs no closing.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderLowmem(false))
	}
	for magic, what := range otherPackings {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, fmt.Errorf("is %s; give the text itself, plain or packed with gzip or zstd", what)
		}
	}
	return r, nil
}
