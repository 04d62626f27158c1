package protocol

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// reread parses what Append wrote, with whatever follows each line.
func reread(encoded []byte) (*Request, error) {
	var batch []Request
	for len(encoded) > 0 {
		l := new(Line)
		text, rest, _ := bytes.Cut(encoded, []byte("\r\n"))
		if err := l.Parse(text); err != nil {
			return nil, err
		}
		if encoded = rest; l.Follows != Nothing {
			supply(l, rest[:l.Bytes])
			encoded = rest[l.Bytes+2:]
		}
		batch = append(batch, l.Request)
	}
	if len(batch) == 1 {
		return &batch[0], nil
	}
	return &Request{Command: Pipe, Batch: batch}, nil
}

func supply(l *Line, sequel []byte) {
	switch l.Follows {
	case Data:
		l.Value = sequel
	case KeyList:
		l.Keys = bytes.Split(sequel, []byte(" "))
	case FieldList:
		l.Names = bytes.Split(sequel, []byte(" "))
	}
}

func checkRoundTrip(fail func(string, ...any), encoded []byte) {
	r, err := reread(encoded)
	if err != nil {
		fail("%.200q: %v", encoded, err)
	}
	if again, err := ARCUS.Append(nil, r); err != nil || !bytes.Equal(again, encoded) {
		fail("%.200q came back as %.200q, %v", encoded, again, err)
	}
}

func TestRecordedRequestsParse(t *testing.T) {
	for _, x := range exchanges() {
		if x.request.Command < Version {
			checkRoundTrip(t.Fatalf, wire(x.sent))
		} else if _, err := reread(wire(x.sent)); !errors.Is(err, ErrAdministrative) {
			t.Errorf("%q: %v", x.sent, err)
		}
	}
}

func anyRequest(t *rapid.T) *Request {
	// Keys and fields that look like options must stay keys and fields.
	word := rapid.Map(rapid.SampledFrom(strings.Fields("k a:b noreply pipe drop 0 -1 0x01 EQ 키")), func(s string) []byte { return []byte(s) })
	flag := func() bool { return rapid.Bool().Draw(t, "flag") }
	number := func(low, high int) int { return rapid.IntRange(low, high).Draw(t, "number") }
	size := number(1, 4)
	hex := rapid.Map(rapid.SliceOfN(rapid.Byte(), size, size), NewEflag)
	bkey := rapid.Map(rapid.Uint64(), UintBkey)
	if flag() {
		bkey = rapid.Map(hex, func(e Eflag) Bkey { return Bkey(e) })
	}
	r := &Request{
		Command: Command(number(int(Get), int(SetAttr))), Create: flag(), Delete: flag(), Drop: flag(), Descending: flag(),
		GetTrim: flag(), KeepValue: flag(), NoReply: number(0, 4) == 4, Merge: MergeMode(number(0, 2)),
		Key: word.Draw(t, "key"), Field: word.Draw(t, "field"), Value: rapid.SliceOf(rapid.Byte()).Draw(t, "value"),
		Keys: rapid.SliceOfN(word, 0, 3).Draw(t, "keys"), Names: rapid.SliceOfN(word, 0, 3).Draw(t, "names"),
		Attrs: Attrs{rapid.Uint32().Draw(t, "flags"), Overflow(number(0, 7)), flag(), int64(number(-2, 1<<40)), number(-1, 9999)},
		Bkey:  bkey.Draw(t, "bkey"), First: number(-9, 9), Last: number(-9, 9), Offset: number(0, 2), Count: number(0, 99),
		Delta: rapid.Uint64().Draw(t, "delta"), Initial: rapid.Uint64().Draw(t, "initial"), CAS: rapid.Uint64().Draw(t, "cas"),
	}
	if flag() {
		r.To, r.Eflag = bkey.Draw(t, "to"), hex.Draw(t, "eflag")
	}
	if flag() {
		r.Filter = &Filter{number(0, 9), BitOp(number(0, 3)), hex.Draw(t, "operand"), Comparison(number(0, 5)), rapid.SliceOfN(hex, 1, 2).Draw(t, "values")}
		r.Update = &EflagUpdate{number(0, 9), BitOp(number(0, 3)), r.Eflag}
	}
	return r
}

func TestParseUndoesAppend(t *testing.T) {
	draw := rapid.Custom(anyRequest)
	parsed := map[Command]bool{}
	for seed := range 5000 {
		r := draw.Example(seed)
		if r.Command == Pipe {
			r.Batch = []Request{*draw.Example(-seed), *draw.Example(-seed)}
		}
		if encoded, err := ARCUS.Append(nil, r); err == nil {
			checkRoundTrip(t.Fatalf, encoded)
			parsed[r.Command] = true
		}
	}
	if len(parsed) != int(SetAttr) {
		t.Errorf("only %d of %d commands were tried", len(parsed), SetAttr)
	}
}

func TestParseSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "not a command",
		"\r":                               "not a command",
		"bop flush_all":                    "not a command",
		"  FLUSH_ALL  0 noreply":           "an administrative command",
		"Flush_Prefix\tuser":               "an administrative command",
		"get":                              "get: the line ends where a key should be",
		"set user:1 zero":                  `set: expected flags, not "zero"`,
		"set k 0 0 5 pipe":                 `set: expected the end of the line, not "pipe"`,
		"set k 0 0 99999999999":            `set: expected a size in bytes, not "99999999999"`,
		"mget 5 0":                         "mget: 0 listed; there must be from 1 to 10000",
		"bop get k 1..0x02":                "bop get: the range mixes a number with bytes",
		"bop get k 1 0 EQ 0x1":             `bop get: expected 0x and 1 to 31 pairs of hex digits, not "0x1"`,
		"bop insert k 1 1 getrim pipe":     "bop insert: getrim excludes noreply and pipe",
		"sop create k 0 0 0 head_trim":     "sop create: the overflow action is not one of this kind of collection",
		"getattr k a\r\nflush_all":         `getattr: name "a\r\nflush_all" holds a space or control byte`,
		"BOP  Get K 9..0 0 eq 0X0a 5 DROP": "",
	} {
		got := ""
		if err := new(Line).Parse([]byte(text)); err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestParseAllocatesNothing(t *testing.T) {
	var l Line
	lines := bytes.Split([]byte("get a b\nbop get k 0..9 0 & 0x01 EQ 0x00,0x01 2 3\nbop gbp k desc 1..2\nset k 0 0 5"), []byte("\n"))
	if n := testing.AllocsPerRun(10, func() {
		for _, text := range lines {
			if err := l.Parse(text); err != nil {
				t.Fatal(err)
			}
		}
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

// Whatever parses is a command on items, and with proper keys it can be sent.
func FuzzParseLine(f *testing.F) {
	for _, x := range exchanges() {
		text, _, _ := strings.Cut(x.sent, "\n")
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var l Line
		if l.Parse(text) != nil {
			return
		}
		if l.Command >= Version || l.Command == Pipe {
			t.Fatalf("parsed as %v", l.Command)
		}
		supply(&l, []byte("a b"))
		encoded, err := ARCUS.Append(nil, &l.Request)
		if err == nil {
			checkRoundTrip(t.Fatalf, encoded)
		} else if checkKeys(&l.Request, maxKeyBytes) == nil {
			t.Fatal(err)
		}
	})
}
