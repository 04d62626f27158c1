package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const forEver = time.Duration(math.MaxInt64)

// A rehearsal follows the local cluster through the events, in order of time.
// It takes each to be instant, so it refuses only what is certain to fail.
type rehearsal struct {
	nodes    []nodeState // node 1 first
	end      time.Duration
	hotUntil time.Duration
	// lastTurn is the earliest that a rolling restart reaches its last node.
	lastTurn time.Duration
}

type nodeState struct {
	gone                              string // why it is not running, if it is not
	downUntil, frozenUntil, slowUntil time.Duration
}

func newRehearsal(nodes int, end time.Duration) *rehearsal {
	return &rehearsal{nodes: make([]nodeState, nodes), end: end, lastTurn: -1}
}

// until returns when an event's effect ends. One with no length never does.
func until(e *Event) time.Duration {
	if e.For == 0 {
		return forEver
	}
	return e.At + e.For
}

func formatUntil(t time.Duration) string {
	if t == forEver {
		return "until the end"
	}
	return "until " + formatDuration(t)
}

func (r *rehearsal) heat(e *Event) error {
	if e.At < r.hotUntil {
		return fmt.Errorf("a key is already hot %s; give that event a shorter for", formatUntil(r.hotUntil))
	}
	r.hotUntil = until(e)
	return nil
}

// apply carries out e, and sets its node to a number.
func (r *rehearsal) apply(e *Event) error {
	switch {
	case e.At <= r.lastTurn && e.Action != Exec:
		return fmt.Errorf("a rolling restart is under way until after %s; make this event later", formatDuration(r.lastTurn))
	case e.Action == RollingRestart:
		return r.roll(e)
	case e.Node == "" && (e.Action == Scrub || e.Action == Exec):
		return nil
	}
	n, err := r.nodeOf(e)
	if err != nil {
		return err
	}
	e.Node = strconv.Itoa(n)
	if e.Action == Join {
		return r.join(n)
	}
	if n > len(r.nodes) {
		return fmt.Errorf("there is no node %d at %s; the highest is %d", n, formatDuration(e.At), len(r.nodes))
	}
	node := &r.nodes[n-1]
	if obstacle := node.obstacle(e); obstacle != "" {
		return fmt.Errorf("node %d %s", n, obstacle)
	}
	node.undergo(e)
	return nil
}

// nodeOf returns the node that e names, or else the one that it gets by default.
func (r *rehearsal) nodeOf(e *Event) (int, error) {
	if e.Node != "" {
		n, err := strconv.Atoi(strings.TrimPrefix(fold(e.Node), "node_"))
		if err != nil || n < 1 {
			return 0, fmt.Errorf("the node %s is not a number from 1, as in 2 or node-2", quote(e.Node))
		}
		return n, nil
	}
	if e.Action == Join {
		return len(r.nodes) + 1, nil
	}
	if i := slices.IndexFunc(r.nodes, func(n nodeState) bool { return n.gone == "" && n.obstacle(e) == "" }); i >= 0 {
		return i + 1, nil
	}
	return 1, nil // a restart can still use it; for the rest its state is the explanation
}

func (r *rehearsal) join(n int) error {
	switch next := len(r.nodes) + 1; {
	case n < next:
		return fmt.Errorf("node %d is not new: the next to join is %d, and restart brings back a dead one", n, next)
	case n > next:
		return fmt.Errorf("the next node to join is %d", next)
	case n > maxNodes:
		return fmt.Errorf("a local cluster has at most %d nodes", maxNodes)
	}
	r.nodes = append(r.nodes, nodeState{})
	return nil
}

func (r *rehearsal) roll(e *Event) error {
	turns := 0
	for i, node := range r.nodes {
		if e.At < node.downUntil {
			return fmt.Errorf("node %d %s", i+1, node.obstacle(e))
		}
		if node.gone == "" {
			r.nodes[i] = nodeState{}
			turns++
		}
	}
	if turns == 0 {
		return errors.New("no node is running by then")
	}
	if r.lastTurn = e.At + time.Duration(turns-1)*e.For; r.lastTurn >= r.end {
		return fmt.Errorf("the last of %d nodes would restart after %s, but the run ends at %s; shorten for, or make the run longer",
			turns, formatDuration(r.lastTurn), formatDuration(r.end))
	}
	return nil
}

// obstacle says what keeps e from happening to n, if anything does.
func (n *nodeState) obstacle(e *Event) string {
	switch {
	case e.Action == Exec:
		return ""
	case e.At < n.downUntil:
		return "is down for a restart " + formatUntil(n.downUntil)
	case e.Action == Restart:
		return ""
	case n.gone != "":
		return n.gone + "; restart it first"
	case e.At < n.frozenUntil && e.Action != Kill:
		return "is frozen " + formatUntil(n.frozenUntil)
	case e.At < n.slowUntil && e.Action == Slow:
		return "is already slow " + formatUntil(n.slowUntil)
	}
	return ""
}

func (n *nodeState) undergo(e *Event) {
	switch e.Action {
	case Kill:
		*n = nodeState{gone: "was killed at " + formatDuration(e.At)}
	case Leave:
		*n = nodeState{gone: "left at " + formatDuration(e.At)}
	case Restart:
		*n = nodeState{downUntil: e.At + e.For}
	case Freeze:
		n.frozenUntil = until(e)
	case Slow:
		n.slowUntil = until(e)
	}
}
