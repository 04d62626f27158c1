package main

import (
	"bufio"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/server"
)

func TestTurnsFollowOneAnotherAndIdleTimeIsNotSavedUp(t *testing.T) {
	const ms = time.Millisecond
	q, zero := &queue{service: 10 * ms}, time.Unix(1, 0)
	for _, c := range []struct{ arrives, served time.Duration }{{0, 10}, {0, 20}, {15, 30}, {100, 110}, {100, 120}} {
		if got := q.turn(zero.Add(c.arrives * ms)).Sub(zero); got != c.served*ms {
			t.Errorf("a command that arrived at %v was served at %v, want %v", c.arrives*ms, got, c.served*ms)
		}
	}
}

func TestCommandsAreReadWithTheirData(t *testing.T) {
	commands := []string{
		"get a b\r\n", "set k 0 0 4\r\na\r\nb\r\n", "set k 0 0 0\r\n\r\n", "mget 3 2\r\na b\r\n",
		"bop insert k 0x01 0x02 2 create 0 0 0\r\n\n\n\r\n", "bop insert k 5 1 pipe\r\nx\r\n",
		"bop update k 5 0 | 0x01 -1\r\n", "bop update k 5 0x01 1 noreply\r\nx\r\n", "bop get k 0..9\r\n",
		"bop smget 3 2 0..9 5 duplicate\r\na b\r\n", "mop get k 0 0\r\n", "mop get k 1 1\r\nf\r\n",
		"sop exist k 1\r\nx\r\n", "lop insert k -1 1\r\nx\r\n", "set k\r\n", "\r\n", "stats\r\n",
	}
	in := bufio.NewReader(strings.NewReader(strings.Join(commands, "")))
	for _, want := range commands {
		if got, free, err := readCommand(in); string(got) != want || free != (want == "stats\r\n") || err != nil {
			t.Fatalf("read %q (free: %v, %v), want %q", got, free, err, want)
		}
	}
}

func TestRepliesComeInOrderAndNeverEarly(t *testing.T) {
	store, err := server.Start(server.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	client, ours := net.Pipe()
	defer client.Close()
	const service = 20 * time.Millisecond
	go (&queue{service: service}).serve(ours, store.Addr())
	start := time.Now()
	if _, err := io.WriteString(client, "set k 0 0 1\r\nx\r\nget k\r\ndelete k\r\n"); err != nil {
		t.Fatal(err)
	}
	want := "STORED\r\nVALUE k 0 1\r\nx\r\nEND\r\nDELETED\r\n"
	got := make([]byte, len(want))
	if _, err := io.ReadFull(client, got); err != nil || string(got) != want || time.Since(start) < 3*service {
		t.Errorf("got %q after %v (%v)", got, time.Since(start), err)
	}
}
