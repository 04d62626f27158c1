package command

import (
	"sync/atomic"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

// op is a command as stats counts it.
type op uint8

const (
	opNone op = iota // counted, but never reported
	opGet
	opSet
	opIncr
	opDecr
	opDelete
	opCAS
	opFlush
	opFlushPrefix
	opLopCreate
	opLopInsert
	opLopDelete
	opLopGet
	opSopCreate
	opSopInsert
	opSopDelete
	opSopGet
	opSopExist
	opMopCreate
	opMopInsert
	opMopUpdate
	opMopDelete
	opMopGet
	opBopCreate
	opBopInsert
	opBopUpdate
	opBopDelete
	opBopGet
	opBopCount
	opBopPosition
	opBopPwg
	opBopGbp
	opBopMget
	opBopSmget
	opBopIncr
	opBopDecr
	opGetattr
	opSetattr
	ops
)

type outcome uint8

const (
	hit       outcome = iota
	noElement         // the key exists, the element does not
	miss
	conflict // the key exists, and should not or has changed
	failure
	outcomes
)

// suffixes names the outcomes that stats reports for an op.
type suffixes [outcomes]string

var (
	byKey     = suffixes{hit: "hits", miss: "misses"}
	byElement = suffixes{hit: "elem_hits", noElement: "none_hits", miss: "misses"}
	bySuccess = suffixes{hit: "oks"}
)

var opStats = [ops]struct {
	name     string
	suffixes suffixes
}{
	opGet:         {"get", byKey},
	opSet:         {name: "set"},
	opIncr:        {"incr", byKey},
	opDecr:        {"decr", byKey},
	opDelete:      {"delete", byKey},
	opCAS:         {"cas", suffixes{hit: "hits", miss: "misses", conflict: "badval"}},
	opFlush:       {name: "flush"},
	opFlushPrefix: {name: "flush_prefix"},
	opLopCreate:   {"lop_create", bySuccess},
	opLopInsert:   {"lop_insert", byKey},
	opLopDelete:   {"lop_delete", byElement},
	opLopGet:      {"lop_get", byElement},
	opSopCreate:   {"sop_create", bySuccess},
	opSopInsert:   {"sop_insert", byKey},
	opSopDelete:   {"sop_delete", byElement},
	opSopGet:      {"sop_get", byElement},
	opSopExist:    {"sop_exist", byKey},
	opMopCreate:   {"mop_create", bySuccess},
	opMopInsert:   {"mop_insert", byKey},
	opMopUpdate:   {"mop_update", byElement},
	opMopDelete:   {"mop_delete", byElement},
	opMopGet:      {"mop_get", byElement},
	opBopCreate:   {"bop_create", bySuccess},
	opBopInsert:   {"bop_insert", byKey},
	opBopUpdate:   {"bop_update", byElement},
	opBopDelete:   {"bop_delete", byElement},
	opBopGet:      {"bop_get", byElement},
	opBopCount:    {"bop_count", byKey},
	opBopPosition: {"bop_position", byElement},
	opBopPwg:      {"bop_pwg", byElement},
	opBopGbp:      {"bop_gbp", byElement},
	opBopMget:     {"bop_mget", bySuccess},
	opBopSmget:    {"bop_smget", bySuccess},
	opBopIncr:     {"bop_incr", byElement},
	opBopDecr:     {"bop_decr", byElement},
	opGetattr:     {"getattr", byKey},
	opSetattr:     {"setattr", byKey},
}

// counters belong to one worker, so that counting contends with nobody.
type counters struct {
	commands                        [ops][outcomes]atomic.Uint64
	bytesRead, bytesWritten, yields atomic.Uint64
}

func (c *counters) add(op op, st store.Status) { c.commands[op][outcomeOf(op, st)].Add(1) }
func (c *counters) addFailure(op op)           { c.commands[op][failure].Add(1) }

func outcomeOf(op op, st store.Status) outcome {
	switch {
	case !st.Failed():
		return hit
	case st == store.NotFound, st == store.Unreadable,
		st == store.OutOfRange && op == opBopGet, st == store.TypeMismatch && op == opCAS:
		return miss
	case st == store.NoElement:
		return noElement
	case st == store.Exists:
		return conflict
	}
	return failure
}

func (c *counters) reset() {
	for op := range ops {
		for outcome := range outcomes {
			c.commands[op][outcome].Store(0)
		}
	}
	c.bytesRead.Store(0)
	c.bytesWritten.Store(0)
	c.yields.Store(0)
}

// sum adds up one counter over all workers.
func (n *Node) sum(counter func(*counters) *atomic.Uint64) (total uint64) {
	for _, w := range n.workers {
		total += counter(&w.counters).Load()
	}
	return total
}
