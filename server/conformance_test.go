package server

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// recorded is one exchange of a transcript.
type recorded struct {
	line           int
	request, reply []string
	unordered      bool
}

func readTranscript(t *testing.T, path string) []recorded {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var all []recorded
	var next recorded
	for i, line := range strings.Split(string(text)+"\n", "\n") {
		switch {
		case line == "":
			if next.request != nil {
				all = append(all, next)
			}
			next = recorded{}
		case line == "# unordered":
			next.unordered = true
		case line[0] == '>':
			next.line, next.request = i+1, append(next.request, line[min(2, len(line)):])
		case line[0] == '<':
			next.reply = append(next.reply, line[min(2, len(line)):])
		}
	}
	return all
}

func (r recorded) matches(got []string) bool {
	want := r.reply
	if r.unordered {
		want, got = sortInner(want), sortInner(got)
	}
	return slices.EqualFunc(want, got, func(want, got string) bool {
		return slices.EqualFunc(strings.Split(want, " "), strings.Split(got, " "), func(want, got string) bool {
			return want == got || want == "<*>" && got != ""
		})
	})
}

// sortInner returns lines with all but the first and last in order.
func sortInner(lines []string) []string {
	lines = slices.Clone(lines)
	if len(lines) > 2 {
		slices.Sort(lines[1 : len(lines)-1])
	}
	return lines
}

func TestConformance(t *testing.T) {
	paths, _ := filepath.Glob("testdata/conformance/*.txt")
	onBothTransports(t, Config{}, func(t *testing.T, s *Server) {
		matched := 0
		for _, path := range paths {
			c := dial(t, s.Addr())
			c.do("flush_all", "OK")
			for _, r := range readTranscript(t, path) {
				c.send(r.request...)
				got := make([]string, len(r.reply))
				for i := range got {
					got[i] = c.line()
				}
				if got = append(got, c.exchange()...); !r.matches(got) {
					t.Fatalf("%s:%d: %.200q\n got %.200q\nwant %.200q", path, r.line, r.request, got, r.reply)
				}
				matched++
			}
		}
		if matched != 5715 {
			t.Errorf("replayed %d exchanges, want 5715", matched)
		}
	})
}
