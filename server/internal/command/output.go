package command

import "time"

const (
	// A connection is not served while this much of its output is unsent.
	maxBacklog = 256 << 10
	// With a reply delay, output that is being held may go up to this.
	maxHeld  = 16 << 20
	maxHolds = 1 << 16

	// A collection's reply is built whole. It may reach maxReply, but only
	// smallReply once slow readers hold maxHoard between them.
	maxReply   = 64 << 20
	smallReply = 1 << 20
	maxHoard   = 64 << 20
)

// hold keeps the output before end from being sent until due.
type hold struct {
	end int
	due time.Time
}

// output is a connection's replies: out[:sent] is written, out[sent:ready] may
// be written, and the rest is held back or still being built.
type output struct {
	out         []byte
	sent, ready int
	holds       []hold
	delay       time.Duration
	busy        bool // the last batch of replies was large, so the next may be
	hoarded     int  // this buffer's part of Node.hoard
}

// Output returns the bytes to write now.
func (o *output) Output() []byte {
	if len(o.holds) > 0 {
		now := time.Now()
		for len(o.holds) > 0 && !o.holds[0].due.After(now) {
			o.ready, o.holds = o.holds[0].end, o.holds[1:]
		}
	}
	return o.out[o.sent:o.ready]
}

// Due returns when more Output will appear, or false if none is held back.
func (o *output) Due() (time.Time, bool) {
	if len(o.holds) == 0 {
		return time.Time{}, false
	}
	return o.holds[0].due, true
}

// seal lets the replies so far go out after delay, and after those before them.
func (o *output) seal(delay time.Duration) {
	sealed := o.ready
	if n := len(o.holds); n > 0 {
		sealed = o.holds[n-1].end
	} else if delay == 0 {
		o.ready = len(o.out)
		return
	}
	if len(o.out) > sealed {
		o.holds = append(o.holds, hold{len(o.out), time.Now().Add(delay)})
	}
}

func (o *output) backedUp() bool {
	unsent := len(o.out) - o.sent
	if o.delay == 0 {
		return unsent >= maxBacklog
	}
	return o.ready-o.sent >= maxBacklog || unsent >= maxHeld || len(o.holds) >= maxHolds
}

func (o *output) consume(n int) {
	o.sent += n
	if o.sent < len(o.out)-o.sent {
		return // moving the rest would cost more than sending this did
	}
	o.out = o.out[:copy(o.out, o.out[o.sent:])]
	for i := range o.holds {
		o.holds[i].end -= o.sent
	}
	o.sent, o.ready, o.busy = 0, o.ready-o.sent, o.sent > keepBuffer/8
	o.shed()
}

// shed gives up a large buffer that is empty.
func (o *output) shed() {
	if len(o.out) == 0 && cap(o.out) > keepBuffer {
		shareBuffer(o.out)
		o.out = nil
	}
}

func (o *output) bookHoard(n *Node) {
	size := 0
	if cap(o.out) > keepBuffer {
		size = cap(o.out)
	}
	if size != o.hoarded {
		n.hoard.Add(int64(size - o.hoarded))
		o.hoarded = size
	}
}

// affords reports whether a reply of this size may be built.
func (n *Node) affords(size int) bool {
	return size <= smallReply || size <= maxReply && n.hoard.Load() < maxHoard
}
