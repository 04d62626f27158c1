package protocol

import (
	"strings"
	"testing"
)

const redisPing = "*1\r\n$4\r\nPING\r\n"

func TestRESPIsRefusedUnlessItIsWholeCommands(t *testing.T) {
	for _, tt := range []struct {
		dialect Dialect
		request Request
		want    string
	}{
		{ARCUS, Request{Command: RESP, Value: []byte(redisPing), Count: 1}, "only the Redis dialect"},
		{Redis, Request{Command: Get, Key: []byte("k")}, "RESP requests only"},
		{Redis, Request{Command: RESP}, "0 commands"},
		{Redis, Request{Command: RESP, Value: []byte(redisPing), Count: 1, NoReply: true}, "without a reply"},
		{Redis, Request{Command: RESP, Value: []byte(redisPing + redisPing), Count: 1}, "not Count whole commands"},
		{Redis, Request{Command: RESP, Value: []byte("PING\r\n"), Count: 1}, "not Count whole commands"},
		{Redis, Request{Command: RESP, Value: []byte("*0\r\n"), Count: 1}, "not Count whole commands"},
	} {
		if wire, err := tt.dialect.Append(nil, &tt.request); err == nil || !strings.Contains(err.Error(), tt.want) || len(wire) > 0 {
			t.Errorf("%q: got %q, %v; want %s", tt.request.Value, wire, err, tt.want)
		}
	}
}

func TestRESPReplies(t *testing.T) {
	request := Request{Command: RESP, Value: []byte(redisPing + redisPing), Count: 2}
	var d Decoder
	var r Reply
	for _, tt := range []struct {
		data, text string
		status     Status
		desynced   bool
	}{
		{"+PONG\r\n$1\r\nx\r\n", "", End, false},
		{"-MOVED 1 a:1\r\n*0\r\n", "", End, false},
		{"+PONG\r\n-OOM full\r\n", "OOM full", ServerError, false},
		{"-X\r\n:1\r\n", "X", ServerError, false},
		{":1\r\n-ERR Protocol error: x\r\n", "ERR Protocol error: x", Error, true},
	} {
		data, wire := []byte(tt.data+":7\r\n"), make([]byte, 0, 64)
		allocs := testing.AllocsPerRun(5, func() {
			n, end := 0, 0
			_, err := Redis.Append(wire, &request)
			for ; n == 0 && err == nil; end++ {
				n, err = d.Decode(data[:end], request.Expect(), &r)
			}
			if err != nil || n != len(tt.data) || end != n+1 {
				t.Fatalf("%q: took %d bytes of %d: %v", tt.data, n, end-1, err)
			}
		})
		if r.Status != tt.status || string(r.Text) != tt.text || string(r.Items[0].Value) != tt.data || r.Desynced() != tt.desynced || allocs > 0 {
			t.Errorf("%q: got %v %q with %v allocations", tt.data, r.Status, r.Text, allocs)
		}
	}
	if _, err := d.Decode([]byte("ERROR\r\n"), request.Expect(), &r); err == nil {
		t.Error("memcached's answer passed for a reply")
	}
}
