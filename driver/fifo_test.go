package driver

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestWaitingCommandsStayInOrderAndInSmallBlocks(t *testing.T) {
	const largest = 100_000
	r := rand.New(rand.NewPCG(1, 2))
	var q blockQueue
	var want [][]byte
	for i := 0; i < 4000 || len(want) > 0; i++ {
		if i < 4000 && (len(want) == 0 || r.IntN(3) > 0) {
			command := bytes.Repeat([]byte{byte(i)}, 1+r.IntN([]int{50, 50, 5000, largest}[r.IntN(4)]))
			block := q.back()
			if block.buf, want = append(block.buf, command...), append(want, command); len(block.buf) > blockBytes+largest {
				t.Fatalf("a block of %d bytes", len(block.buf))
			}
			continue
		}
		if !bytes.Equal(q.front(len(want[0])), want[0]) {
			t.Fatalf("step %d: the first command has changed", i)
		}
		q.consume(len(want[0]))
		want = want[1:]
	}
	if q.blocks.len != 1 || len(q.spare) > spareBlocks {
		t.Errorf("the empty queue keeps %d blocks and %d spare", q.blocks.len, len(q.spare))
	}
}
