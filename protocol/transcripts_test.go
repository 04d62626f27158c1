package protocol

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// transcripts are the recordings of arcus-memcached that the reference server
// is tested against. Lines start "> " if sent and "< " if received, and a blank
// line ends an exchange.
const transcripts = "../server/testdata/conformance/*.txt"

var pipeDetails = regexp.MustCompile(`(?m)^(?:\d+|(PIPE_ERROR) .*)\r`)

// Each reply is written out again from its typed form, and must give the very
// bytes that were recorded.
func TestTranscriptsDecodeWithoutLoss(t *testing.T) {
	paths, _ := filepath.Glob(transcripts)
	if len(paths) == 0 {
		t.Fatalf("no %s", transcripts)
	}
	replies := 0
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for block := range strings.SplitSeq(string(text), "\n\n") {
			sent, received := splitExchange(block)
			replies += checkExchange(t, sent, received)
		}
	}
	t.Logf("%d replies in %d files", replies, len(paths))
}

func splitExchange(block string) (sent []string, received []byte) {
	for line := range strings.SplitSeq(block, "\n") {
		if text, ok := strings.CutPrefix(line, "> "); ok {
			sent = append(sent, text)
		} else if text, ok := strings.CutPrefix(line, "< "); ok {
			text = strings.ReplaceAll(strings.Replace(text, "ATTR <*>", "ATTR any=1", 1), "<*>", "123")
			received = append(received, text+"\r\n"...)
		}
	}
	return sent, received
}

func checkExchange(t *testing.T, sent []string, received []byte) (replies int) {
	t.Helper()
	for _, r := range requestsIn(sent) {
		if len(received) == 0 {
			break
		}
		var reply Reply
		n, err := new(Decoder).Decode(received, r.Expect(), &reply)
		if n == 0 {
			t.Fatalf("%.200q: %.200q is incomplete, error %v", sent, received, err)
		}
		replies++
		decodeEveryWay(t, received, r.Expect())
		want := received[:n]
		if r.Command == Pipe { // its typed form keeps no counters but the last, nor a PIPE_ERROR's reason
			want = pipeDetails.ReplaceAll(want, []byte("$1\r"))
		}
		if got := render(&r, &reply); got != string(want) {
			t.Errorf("%.200q:\n got %.200q\nwant %.200q", sent, got, want)
		}
		if reply.Desynced() {
			return replies
		}
		received = received[n:]
	}
	if len(received) > 0 {
		t.Errorf("%.200q: %q is left over, yet no reply was Desynced", sent, received)
	}
	return replies
}

// requestsIn recovers as much of the answered requests as Expect and render use.
// It takes a line that starts with no command for data, or if empty for a typo.
func requestsIn(sent []string) (requests []Request) {
	var batch []Request
	for i, line := range sent {
		r, known := requestIn(line)
		switch {
		case !known && i > 0 && (line != "" || len(requests) != 1 || requests[0].Command != Get):
		case strings.HasSuffix(line, " noreply"):
		case strings.HasSuffix(line, " pipe"):
			batch = append(batch, r)
		case len(batch) > 0:
			requests, batch = append(requests, pipeOf(append(batch, r)...)), nil
		default:
			requests = append(requests, r)
		}
	}
	return requests
}

func requestIn(line string) (r Request, known bool) {
	tokens := strings.Fields(line)
	has := func(word string) bool { return len(tokens) > 2 && slices.Contains(tokens[2:], word) }
	r = Request{Command: Version, Delete: has("delete"), Drop: has("drop"), GetTrim: has("getrim")}
	if !has("duplicate") && !has("unique") {
		r.Merge = MergeOld
	}
	for c := Get; c <= SASLAuth; c++ {
		if c != Pipe && strings.HasPrefix(strings.Join(tokens, " ")+" ", c.String()+" ") {
			r.Command, known = c, true
		}
	}
	return r, known
}

type lines struct{ strings.Builder }

func (l *lines) add(format string, args ...any) { fmt.Fprintf(l, format+"\r\n", args...) }

func (l *lines) status(s Status, reply *Reply) {
	switch {
	case s.Failed():
		l.add("%s", reply.Text)
	case s == Number:
		l.add("%d", reply.Number)
	default:
		l.add("%v", s)
	}
}

// render writes reply as the server did.
func render(r *Request, reply *Reply) string {
	var l lines
	switch c := r.Command; {
	case c == Pipe:
		return renderPipe(reply)
	case reply.Status == Text:
		return fmt.Sprintf("VERSION %s\r\n", reply.Text)
	case reply.Status == Number && (c == BopCount || c == BopPosition):
		l.WriteString(strings.ToUpper(strings.TrimPrefix(c.String(), "bop ")) + "=")
	case c == BopMGet:
		l.trees(reply)
	case c == BopSMGet && reply.Status <= DuplicatedTrimmed:
		l.merged(r, reply)
	case len(reply.Items) > 0:
		l.items(c, reply)
	}
	l.status(reply.Status, reply)
	return l.String()
}

func renderPipe(reply *Reply) string {
	var l lines
	l.add("RESPONSE %d", len(reply.Statuses))
	for _, s := range reply.Statuses {
		if s == Number {
			l.add("")
		} else {
			l.status(s, reply)
		}
	}
	l.add("%v", reply.Status)
	return l.String()
}

func renderElement(item *Item) string {
	parts := note(note(nil, "%v", item.Bkey), "%v", item.Eflag)
	return strings.Join(append(parts, fmt.Sprintf("%d %s", len(item.Value), item.Value)), " ")
}

func (l *lines) items(c Command, reply *Reply) {
	switch {
	case c == BopPwg:
		l.add("VALUE %d %d %d %d", reply.Number, reply.Flags, len(reply.Items), reply.Index)
	case c > MGets && c != GetAttr:
		l.add("VALUE %d %d", reply.Flags, len(reply.Items))
	}
	for _, item := range reply.Items {
		switch c {
		case Get, MGet:
			l.add("VALUE %s %d %d\r\n%s", item.Key, item.Flags, len(item.Value), item.Value)
		case Gets, MGets:
			l.add("VALUE %s %d %d %d\r\n%s", item.Key, item.Flags, len(item.Value), item.CAS, item.Value)
		case GetAttr:
			l.add("ATTR %s=%s", item.Key, item.Value)
		case MopGet:
			l.add("%s %s", item.Key, renderElement(&item))
		default:
			l.add("%s", renderElement(&item))
		}
	}
}

func (l *lines) trees(reply *Reply) {
	items := reply.Items
	for _, tree := range reply.Trees {
		if tree.Count == 0 {
			l.add("VALUE %s %v", tree.Key, tree.Status)
			continue
		}
		l.add("VALUE %s %v %d %d", items[0].Key, tree.Status, items[0].Flags, tree.Count)
		for _, item := range items[:tree.Count] {
			l.add("ELEMENT %s", renderElement(&item))
		}
		items = items[tree.Count:]
	}
}

func (l *lines) merged(r *Request, reply *Reply) {
	old := r.Merge == MergeOld
	l.add("%s %d", map[bool]string{true: "VALUE", false: "ELEMENTS"}[old], len(reply.Items))
	for _, item := range reply.Items {
		l.add("%s %d %s", item.Key, item.Flags, renderElement(&item))
	}
	l.add("MISSED_KEYS %d", len(reply.Missed))
	for _, k := range reply.Missed {
		if old {
			l.add("%s", k.Key)
		} else {
			l.add("%s %v", k.Key, k.Status)
		}
	}
	if !old {
		l.add("TRIMMED_KEYS %d", len(reply.Trims))
	}
	for _, k := range reply.Trims {
		l.add("%s %v", k.Key, k.Bkey)
	}
}
