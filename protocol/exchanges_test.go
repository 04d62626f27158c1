package protocol

import (
	"math"
	"strings"
)

// An exchange is a request, its form on the wire, what arcus-memcached 1.15.0
// answered to that, and what the answer means. They run in order.
type exchange struct {
	request  Request
	sent     string
	received string
	reply    string
}

var (
	kv, counter, absent = []byte("t:kv"), []byte("t:n"), []byte("t:none")
	list, set, fields   = []byte("t:l"), []byte("t:s"), []byte("t:m")
	tree, other, hexed  = []byte("t:a"), []byte("t:b"), []byte("t:h")
	one, two, oversized = []byte("one"), []byte("two"), []byte(strings.Repeat("v", 16383))

	n0, n10, n20, n30, n40, n99 = UintBkey(0), UintBkey(10), UintBkey(20), UintBkey(30), UintBkey(40), UintBkey(99)

	visible = &Filter{BitOp: And, Operand: eflag(6), Compare: NE, Values: []Eflag{eflag(0)}}
)

func exchanges() []exchange {
	var all []exchange
	for _, part := range [][]exchange{itemExchanges, collectionExchanges, treeExchanges, pipeExchanges, adminExchanges} {
		all = append(all, part...)
	}
	return all
}

var itemExchanges = []exchange{
	{Request{Command: FlushAll}, "flush_all", "OK", "OK"},
	{Request{Command: Get, Key: kv}, "get t:kv", "END", "END"},
	{Request{Command: Set, Key: kv, Value: one, Attrs: Attrs{Flags: math.MaxUint32, Expire: 600}}, "set t:kv 4294967295 600 3\none", "STORED", "STORED"},
	{Request{Command: Get, Key: kv}, "get t:kv", "VALUE t:kv 4294967295 3\none\nEND", `END [key=t:kv flags=4294967295 "one"]`},
	{Request{Command: Gets, Key: kv}, "gets t:kv", "VALUE t:kv 4294967295 3 1\none\nEND", `END [key=t:kv flags=4294967295 cas=1 "one"]`},
	{Request{Command: CAS, Key: kv, Value: two, CAS: 1}, "cas t:kv 0 0 3 1\ntwo", "STORED", "STORED"},
	{Request{Command: CAS, Key: kv, Value: two, CAS: 1}, "cas t:kv 0 0 3 1\ntwo", "EXISTS", "EXISTS"},
	{Request{Command: MGets, Keys: words("t:none t:kv")}, "mgets 11 2\nt:none t:kv", "VALUE t:kv 0 3 2\ntwo\nEND", `END [key=t:kv cas=2 "two"]`},
	{Request{Command: Add, Key: kv}, "add t:kv 0 0 0\n", "NOT_STORED", "NOT_STORED"},
	{Request{Command: Replace, Key: kv, Value: []byte("\r\nEND\r\n")}, "replace t:kv 0 0 7\n\nEND\n", "STORED", "STORED"},
	{Request{Command: Append, Key: kv, Value: two}, "append t:kv 0 0 3\ntwo", "STORED", "STORED"},
	{Request{Command: Prepend, Key: kv, Value: one, NoReply: true}, "prepend t:kv 0 0 3 noreply\none", "", ""},
	{Request{Command: Incr, Key: counter, Delta: 1}, "incr t:n 1", "NOT_FOUND", "NOT_FOUND"},
	{Request{Command: Incr, Key: counter, Delta: 1, Create: true, Initial: math.MaxUint64, Attrs: Attrs{Flags: 2, Expire: -1}}, "incr t:n 1 2 -1 18446744073709551615", "18446744073709551615", "NUMBER number=18446744073709551615"},
	{Request{Command: Decr, Key: counter, Delta: math.MaxUint64 - 7}, "decr t:n 18446744073709551608", "7", "NUMBER number=7"},
	{Request{Command: Incr, Key: kv, Delta: 1}, "incr t:kv 1", "CLIENT_ERROR cannot increment or decrement non-numeric value", `CLIENT_ERROR text="CLIENT_ERROR cannot increment or decrement non-numeric value"`},
	{Request{Command: Get, Keys: words("t:n t:none t:kv")}, "get t:n t:none t:kv", "VALUE t:n 2 1\n7\nVALUE t:kv 0 13\none\nEND\ntwo\nEND", `END [key=t:n flags=2 "7"] [key=t:kv "one\r\nEND\r\ntwo"]`},
	{Request{Command: MGet, Keys: words("t:n")}, "mget 3 1\nt:n", "VALUE t:n 2 1\n7\nEND", `END [key=t:n flags=2 "7"]`},
	{Request{Command: Set, Key: []byte("a/b:k"), Value: one}, "set a/b:k 0 0 3\none", "CLIENT_ERROR invalid prefix name", `CLIENT_ERROR text="CLIENT_ERROR invalid prefix name"`},
	{Request{Command: Touch, Key: kv, Attrs: Attrs{Expire: 900}}, "touch t:kv 900", "TOUCHED", "TOUCHED"},
	{Request{Command: Delete, Key: counter}, "delete t:n", "DELETED", "DELETED"},
	{Request{Command: Delete, Key: counter, NoReply: true}, "delete t:n noreply", "", ""},
}

var collectionExchanges = []exchange{
	{Request{Command: LopCreate, Key: list, Attrs: Attrs{Flags: 3, MaxCount: 10, Overflow: HeadTrim}}, "lop create t:l 3 0 10 head_trim", "CREATED", "CREATED"},
	{Request{Command: LopInsert, Key: list, First: -1, Value: one}, "lop insert t:l -1 3\none", "STORED", "STORED"},
	{Request{Command: LopInsert, Key: list, Create: true, NoReply: true, Attrs: Attrs{Overflow: TailTrim, Unreadable: true}}, "lop insert t:l 0 0 create 0 0 0 tail_trim unreadable noreply\n", "", ""},
	{Request{Command: LopInsert, Key: list, Value: oversized}, "lop insert t:l 0 16383\n" + string(oversized), "CLIENT_ERROR too large value", `CLIENT_ERROR text="CLIENT_ERROR too large value"`},
	{Request{Command: LopGet, Key: list, Last: -1}, "lop get t:l 0..-1", "VALUE 3 2\n0 \n3 one\nEND", `END flags=3 [""] ["one"]`},
	{Request{Command: LopGet, Key: list, First: 1, Last: 1, Delete: true}, "lop get t:l 1 delete", "VALUE 3 1\n3 one\nDELETED", `DELETED flags=3 ["one"]`},
	{Request{Command: LopDelete, Key: list, First: -1, Drop: true}, "lop delete t:l -1..0 drop", "DELETED_DROPPED", "DELETED_DROPPED"},
	{Request{Command: LopGet, Key: kv}, "lop get t:kv 0", "TYPE_MISMATCH", "TYPE_MISMATCH"},

	{Request{Command: SopCreate, Key: set, Attrs: Attrs{MaxCount: 1, Overflow: OverflowError, Unreadable: true}}, "sop create t:s 0 0 1 error unreadable", "CREATED", "CREATED"},
	{Request{Command: SopInsert, Key: set, Value: one}, "sop insert t:s 3\none", "STORED", "STORED"},
	{Request{Command: SopInsert, Key: set, Value: two, Create: true}, "sop insert t:s 3 create 0 0 0\ntwo", "OVERFLOWED", "OVERFLOWED"},
	{Request{Command: SopGet, Key: set}, "sop get t:s 0", "UNREADABLE", "UNREADABLE"},
	{Request{Command: SetAttr, Key: set, Names: words("readable=on maxcount=5")}, "setattr t:s readable=on maxcount=5", "OK", "OK"},
	{Request{Command: GetAttr, Key: set, Names: words("type maxcount")}, "getattr t:s type maxcount", "ATTR type=set\nATTR maxcount=5\nEND", `END [key=type "set"] [key=maxcount "5"]`},
	{Request{Command: GetAttr, Key: set, Names: words("colour")}, "getattr t:s colour", "ATTR_ERROR not found", `ATTR_ERROR text="ATTR_ERROR not found"`},
	{Request{Command: GetAttr, Key: absent}, "getattr t:none", "NOT_FOUND", "NOT_FOUND"},
	{Request{Command: SopExist, Key: set, Value: one}, "sop exist t:s 3\none", "EXIST", "EXIST"},
	{Request{Command: SopDelete, Key: set, Value: two, Drop: true}, "sop delete t:s 3 drop\ntwo", "NOT_FOUND_ELEMENT", "NOT_FOUND_ELEMENT"},
	{Request{Command: SopGet, Key: set, Count: 5, Delete: true, Drop: true}, "sop get t:s 5 drop", "VALUE 0 1\n3 one\nDELETED_DROPPED", `DELETED_DROPPED ["one"]`},

	{Request{Command: MopCreate, Key: fields, NoReply: true}, "mop create t:m 0 0 0 noreply", "", ""},
	{Request{Command: MopInsert, Key: fields, Field: []byte("END"), Value: one}, "mop insert t:m END 3\none", "STORED", "STORED"},
	{Request{Command: MopUpsert, Key: fields, Field: []byte("END"), Value: two, Create: true}, "mop upsert t:m END 3 create 0 0 0\ntwo", "REPLACED", "REPLACED"},
	{Request{Command: MopUpdate, Key: fields, Field: []byte("END"), Value: []byte("a b")}, "mop update t:m END 3\na b", "UPDATED", "UPDATED"},
	{Request{Command: MopGet, Key: fields}, "mop get t:m 0 0", "VALUE 0 1\nEND 3 a b\nEND", `END [key=END "a b"]`},
	{Request{Command: MopDelete, Key: fields, Names: words("x y")}, "mop delete t:m 3 2\nx y", "NOT_FOUND_ELEMENT", "NOT_FOUND_ELEMENT"},
	{Request{Command: MopGet, Key: fields, Names: words("x END"), Delete: true}, "mop get t:m 5 2 delete\nx END", "VALUE 0 1\nEND 3 a b\nDELETED", `DELETED [key=END "a b"]`},
	{Request{Command: MopDelete, Key: absent, Drop: true}, "mop delete t:none 0 0 drop", "NOT_FOUND", "NOT_FOUND"},
}

var treeExchanges = []exchange{
	{Request{Command: BopCreate, Key: tree, Attrs: Attrs{Flags: 1, MaxCount: 2, Overflow: SmallestTrim}}, "bop create t:a 1 0 2 smallest_trim", "CREATED", "CREATED"},
	{Request{Command: BopInsert, Key: tree, Bkey: n10, Eflag: eflag(1), Value: one}, "bop insert t:a 10 0x01 3\none", "STORED", "STORED"},
	{Request{Command: BopInsert, Key: tree, Bkey: n20, Value: two, GetTrim: true}, "bop insert t:a 20 3 getrim\ntwo", "STORED", "STORED"},
	{Request{Command: BopUpsert, Key: tree, Bkey: n30, Eflag: eflag(2), Value: one, GetTrim: true, Create: true, Attrs: Attrs{Overflow: LargestTrim, Unreadable: true}}, "bop upsert t:a 30 0x02 3 create 0 0 0 largest_trim unreadable getrim\none", "VALUE 1 1\n10 0x01 3 one\nTRIMMED", `TRIMMED flags=1 [bkey=10 eflag=0x01 "one"]`},
	{Request{Command: BopGet, Key: tree, Bkey: n99, To: n0, Filter: visible, Count: 20}, "bop get t:a 99..0 0 & 0x06 NE 0x00 20", "VALUE 1 2\n30 0x02 3 one\n20 3 two\nTRIMMED", `TRIMMED flags=1 [bkey=30 eflag=0x02 "one"] [bkey=20 "two"]`},
	{Request{Command: BopGet, Key: tree, Bkey: n20, To: n99, Offset: 1}, "bop get t:a 20..99 1 0", "VALUE 1 1\n30 0x02 3 one\nEND", `END flags=1 [bkey=30 eflag=0x02 "one"]`},
	{Request{Command: BopGet, Key: tree, Bkey: n10}, "bop get t:a 10", "OUT_OF_RANGE", "OUT_OF_RANGE"},
	{Request{Command: BopCount, Key: tree, Bkey: n0, To: n99, Filter: &Filter{Values: []Eflag{eflag(1), eflag(2)}}}, "bop count t:a 0..99 0 EQ 0x01,0x02", "COUNT=1", "NUMBER number=1"},
	{Request{Command: BopPosition, Key: tree, Bkey: n20, Descending: true}, "bop position t:a 20 desc", "POSITION=1", "NUMBER number=1"},
	{Request{Command: BopGbp, Key: tree, Last: 5}, "bop gbp t:a asc 0..5", "VALUE 1 2\n20 3 two\n30 0x02 3 one\nEND", `END flags=1 [bkey=20 "two"] [bkey=30 eflag=0x02 "one"]`},
	{Request{Command: BopPwg, Key: tree, Bkey: n30, Count: 1}, "bop pwg t:a 30 asc 1", "VALUE 1 1 2 1\n20 3 two\n30 0x02 3 one\nEND", `END flags=1 number=1 index=1 [bkey=20 "two"] [bkey=30 eflag=0x02 "one"]`},
	{Request{Command: BopPwg, Key: tree, Bkey: n30, Count: 101}, "bop pwg t:a 30 asc 101", "CLIENT_ERROR too large count value", `CLIENT_ERROR text="CLIENT_ERROR too large count value"`},

	{Request{Command: BopInsert, Key: other, Bkey: n10, Create: true, Attrs: Attrs{Overflow: SmallestSilentTrim}}, "bop insert t:b 10 0 create 0 0 0 smallest_silent_trim\n", "CREATED_STORED", "CREATED_STORED"},
	{Request{Command: BopIncr, Key: other, Bkey: n30, Delta: 1, Create: true, Initial: 5, Eflag: eflag(8)}, "bop incr t:b 30 1 5 0x08", "5", "NUMBER number=5"},
	{Request{Command: BopDecr, Key: other, Bkey: n30, Delta: 2}, "bop decr t:b 30 2", "3", "NUMBER number=3"},
	{Request{Command: BopMGet, Keys: words("t:a t:none t:b t:kv"), Bkey: n99, To: n0, Offset: 1, Count: 5}, "bop mget 19 4 99..0 1 5\nt:a t:none t:b t:kv", "VALUE t:a TRIMMED 1 1\nELEMENT 20 3 two\nVALUE t:none NOT_FOUND\nVALUE t:b OK 0 1\nELEMENT 10 0 \nVALUE t:kv TYPE_MISMATCH\nEND", `END [key=t:a bkey=20 flags=1 "two"] [key=t:b bkey=10 ""] tree[t:a TRIMMED 1] tree[t:none NOT_FOUND] tree[t:b OK 1] tree[t:kv TYPE_MISMATCH]`},
	{Request{Command: BopSMGet, Keys: words("t:a t:none t:b"), Bkey: n99, To: n0, Count: 9}, "bop smget 14 3 99..0 9 duplicate\nt:a t:none t:b", "ELEMENTS 4\nt:b 0 30 0x08 1 3\nt:a 1 30 0x02 3 one\nt:a 1 20 3 two\nt:b 0 10 0 \nMISSED_KEYS 1\nt:none NOT_FOUND\nTRIMMED_KEYS 1\nt:a 20\nDUPLICATED", `DUPLICATED [key=t:b bkey=30 eflag=0x08 "3"] [key=t:a bkey=30 eflag=0x02 flags=1 "one"] [key=t:a bkey=20 flags=1 "two"] [key=t:b bkey=10 ""] missed[t:none NOT_FOUND] trim[t:a TRIMMED 20]`},
	{Request{Command: BopSMGet, Keys: words("t:a t:b"), Bkey: n0, To: n99, Filter: visible, Count: 9, Merge: MergeUnique}, "bop smget 7 2 0..99 0 & 0x06 NE 0x00 9 unique\nt:a t:b", "ELEMENTS 1\nt:b 0 10 0 \nMISSED_KEYS 1\nt:a OUT_OF_RANGE\nTRIMMED_KEYS 0\nEND", `END [key=t:b bkey=10 ""] missed[t:a OUT_OF_RANGE]`},
	{Request{Command: BopSMGet, Keys: words("t:a t:none t:b"), Bkey: n99, To: n0, Offset: 1, Count: 9, Merge: MergeOld}, "bop smget 14 3 99..0 1 9\nt:a t:none t:b", "VALUE 2\nt:a 1 30 0x02 3 one\nt:a 1 20 3 two\nMISSED_KEYS 1\nt:none\nTRIMMED", `TRIMMED [key=t:a bkey=30 eflag=0x02 flags=1 "one"] [key=t:a bkey=20 flags=1 "two"] missed[t:none NOT_FOUND]`},
	{Request{Command: BopSMGet, Keys: words("t:a"), Bkey: n0, Count: 2001}, "bop smget 3 1 0 2001 duplicate\nt:a", "CLIENT_ERROR bad value", `CLIENT_ERROR text="CLIENT_ERROR bad value"`},

	{Request{Command: BopInsert, Key: hexed, Bkey: hexBkey(0xAB, 0), Value: []byte("0x1\r\n"), Create: true, Attrs: Attrs{Overflow: LargestSilentTrim}}, "bop insert t:h 0xAB00 5 create 0 0 0 largest_silent_trim\n0x1\n", "CREATED_STORED", "CREATED_STORED"},
	{Request{Command: BopGet, Key: hexed, Bkey: hexBkey(0), To: hexBkey(0xFF)}, "bop get t:h 0x00..0xFF", "VALUE 0 1\n0xAB00 5 0x1\n\nEND", `END [bkey=0xAB00 "0x1\r\n"]`},
	{Request{Command: BopUpdate, Key: hexed, Bkey: hexBkey(0xAB, 0), Update: &EflagUpdate{Value: eflag(1, 2)}, Value: two}, "bop update t:h 0xAB00 0x0102 3\ntwo", "UPDATED", "UPDATED"},
	{Request{Command: BopUpdate, Key: hexed, Bkey: hexBkey(0xAB, 0), Update: &EflagUpdate{Offset: 1, BitOp: Or, Value: eflag(0xF0)}, KeepValue: true}, "bop update t:h 0xAB00 1 | 0xF0 -1", "UPDATED", "UPDATED"},
	{Request{Command: BopUpdate, Key: hexed, Bkey: hexBkey(0xAB, 0), KeepValue: true}, "bop update t:h 0xAB00 -1", "NOTHING_TO_UPDATE", "NOTHING_TO_UPDATE"},
	{Request{Command: BopGet, Key: hexed, Bkey: hexBkey(0xAB, 0), Filter: &Filter{Offset: 1, BitOp: Xor, Operand: eflag(0xFF), Compare: LE, Values: []Eflag{eflag(0x0D)}}, Drop: true}, "bop get t:h 0xAB00 1 ^ 0xFF LE 0x0D drop", "VALUE 0 1\n0xAB00 0x01F2 3 two\nDELETED_DROPPED", `DELETED_DROPPED [bkey=0xAB00 eflag=0x01F2 "two"]`},
	{Request{Command: BopUpdate, Key: other, Bkey: n30, Update: &EflagUpdate{}, KeepValue: true}, "bop update t:b 30 0 -1", "UPDATED", "UPDATED"},
	{Request{Command: BopDelete, Key: other, Bkey: n0, To: n99, Filter: &Filter{Compare: GT, Values: []Eflag{eflag(0)}}}, "bop delete t:b 0..99 0 GT 0x00", "NOT_FOUND_ELEMENT", "NOT_FOUND_ELEMENT"},
	{Request{Command: BopDelete, Key: other, Bkey: hexBkey(1)}, "bop delete t:b 0x01", "BKEY_MISMATCH", "BKEY_MISMATCH"},
	{Request{Command: BopDelete, Key: other, Bkey: n0, To: n99, Filter: visible, Count: 2, Drop: true}, "bop delete t:b 0..99 0 & 0x06 NE 0x00 2 drop", "DELETED_DROPPED", "DELETED_DROPPED"},
}

func pipeOf(batch ...Request) Request { return Request{Command: Pipe, Batch: batch} }

var pipeExchanges = []exchange{
	{
		pipeOf(
			Request{Command: SopInsert, Key: set, Value: one, Create: true},
			Request{Command: SopExist, Key: set, Value: two},
			Request{Command: MopDelete, Key: fields, Names: words("x"), Drop: true},
			Request{Command: BopIncr, Key: tree, Bkey: n40, Delta: 1, Create: true, Initial: 8},
			Request{Command: BopInsert, Key: tree, Bkey: n40, Value: one},
		),
		"sop insert t:s 3 create 0 0 0 pipe\none\nsop exist t:s 3 pipe\ntwo\nmop delete t:m 1 1 drop pipe\nx\nbop incr t:a 40 1 8 pipe\nbop insert t:a 40 3\none",
		"RESPONSE 5\nCREATED_STORED\nNOT_EXIST\nNOT_FOUND_ELEMENT\n8\nELEMENT_EXISTS\nEND",
		"END number=8 [CREATED_STORED NOT_EXIST NOT_FOUND_ELEMENT NUMBER ELEMENT_EXISTS]",
	},
	{pipeOf(Request{Command: SopExist, Key: set, Value: one}), "sop exist t:s 3\none", "EXIST", "END [EXIST]"},
	{
		pipeOf(Request{Command: BopIncr, Key: tree, Bkey: n30, Delta: 1}),
		"bop incr t:a 30 1",
		"CLIENT_ERROR cannot increment or decrement non-numeric value",
		`CLIENT_ERROR text="CLIENT_ERROR cannot increment or decrement non-numeric value" [CLIENT_ERROR]`,
	},
	{
		pipeOf(
			Request{Command: LopDelete, Key: list},
			Request{Command: BopIncr, Key: tree, Bkey: n30, Delta: 1},
			Request{Command: LopDelete, Key: list},
		),
		"lop delete t:l 0 pipe\nbop incr t:a 30 1 pipe\nlop delete t:l 0",
		"RESPONSE 2\nNOT_FOUND\nCLIENT_ERROR cannot increment or decrement non-numeric value\nPIPE_ERROR bad error",
		`PIPE_ERROR text="CLIENT_ERROR cannot increment or decrement non-numeric value" [NOT_FOUND CLIENT_ERROR]`,
	},
}

var adminExchanges = []exchange{
	{Request{Command: Version}, "version", "VERSION 1.15.0", `TEXT text="1.15.0"`},
	{Request{Command: Config, Names: words("memlimit 200")}, "config memlimit 200", "END", "END"},
	{Request{Command: Config, Names: words("memlimit")}, "config memlimit", "memlimit 200\nEND", `END [key=memlimit "200"]`},
	{Request{Command: Stats, Names: words("scrub")}, "stats scrub", "STAT scrubber:status stopped\nEND", `END [key=scrubber:status "stopped"]`},
	{Request{Command: Stats, Names: words("reset")}, "stats reset", "RESET", "OK"},
	{Request{Command: ScanKeys, Names: words("0 count 2000 type B")}, "scan key 0 count 2000 type B", "KEYS 0 8000\nEND", "END number=8000"},
	{Request{Command: FlushPrefix, Names: words("t")}, "flush_prefix t", "OK", "OK"},
	{Request{Command: FlushAll, Names: words("0"), NoReply: true}, "flush_all 0 noreply", "", ""},
	{Request{Command: Scrub, Names: words("stale")}, "scrub stale", "NOT_SUPPORTED", `NOT_SUPPORTED text="NOT_SUPPORTED"`},
	{Request{Command: Scrub}, "scrub", "OK", "OK"},
	// The server was built without SASL, so it takes the data for a command too.
	{Request{Command: SASLMech}, "sasl mech", "ERROR no matching command", `ERROR text="ERROR no matching command"`},
	{Request{Command: SASLAuth, Names: words("PLAIN"), Value: one}, "sasl auth PLAIN 3\none", "ERROR no matching command", `ERROR text="ERROR no matching command"`},
}
