package trace

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/arcusbench/arcusbench/internal/hash64"
	"github.com/arcusbench/arcusbench/internal/trace/command"
	"github.com/arcusbench/arcusbench/protocol"
)

// recent stands in for what a command log leaves out, from what it has lately
// shown. Its tables have a fixed size: a key takes over the slot it hashes to.
type recent struct {
	values, numberTrees, hexTrees keyTable

	maps    [1 << 12]mapFields
	members [1 << 16]uint32 // how many were put in a set, of one length
}

type keyTable struct {
	slots  [1 << 12][]byte
	filled []uint16
	turn   int
}

type mapFields struct {
	key    uint64
	fields [16][]byte
	known  int
}

// complete learns from c, and makes up what it lacks.
func (r *recent) complete(c *command.Command, a *adapter) {
	switch {
	case c.Follows == protocol.KeyList && c.Keys == nil:
		a.notes.add(keyList)
		r.table(c).list(c, a)
	case c.Follows == protocol.FieldList && c.Names == nil:
		a.notes.add(fieldList)
		r.fieldsOf(c.Key).list(c)
	case c.Command >= protocol.SopInsert && c.Command <= protocol.SopExist && !c.Literal:
		a.notes.add(setMember)
		r.pickMember(c)
	case c.Command == protocol.MopInsert || c.Command == protocol.MopUpsert:
		r.fieldsOf(c.Key).learn(c.Field)
	case c.Command <= protocol.CAS || c.Bkey != protocol.Bkey{}:
		if c.Key != nil {
			r.table(c).learn(c.Key)
		}
		for _, key := range c.Keys {
			r.table(c).learn(key)
		}
	}
}

func (r *recent) table(c *command.Command) *keyTable {
	if c.Command <= protocol.CAS {
		return &r.values
	}
	if _, isNumber := c.Bkey.Uint(); isNumber {
		return &r.numberTrees
	}
	return &r.hexTrees
}

func (t *keyTable) learn(key []byte) {
	if len(key) > maxMemcachedKey {
		return
	}
	slot := xxhash.Sum64(key) % uint64(len(t.slots))
	if t.slots[slot] == nil {
		t.filled = append(t.filled, uint16(slot))
	}
	t.slots[slot] = append(t.slots[slot][:0], key...)
}

// list takes the known keys in turn, never one twice, and then keys that do not exist.
func (t *keyTable) list(c *command.Command, a *adapter) {
	for i := range c.Listed {
		if i < len(t.filled) {
			c.List(t.slots[t.filled[t.turn%len(t.filled)]])
			t.turn = (t.turn + 1) % len(t.filled)
			continue
		}
		a.scratch = append(append(a.scratch[:0], a.stem...), "unlogged-key:"...)
		a.scratch = strconv.AppendInt(a.scratch, int64(i), 10)
		c.List(a.scratch)
	}
}

func (r *recent) fieldsOf(key []byte) *mapFields {
	id := xxhash.Sum64(key)
	m := &r.maps[id%uint64(len(r.maps))]
	if m.key != id {
		m.key, m.known = id, 0
	}
	return m
}

func (m *mapFields) learn(field []byte) {
	if m.known < len(m.fields) && !slices.ContainsFunc(m.fields[:m.known], func(f []byte) bool { return bytes.Equal(f, field) }) {
		m.fields[m.known] = append(m.fields[m.known][:0], field...)
		m.known++
	}
}

// list takes the newest known fields, and then fields that do not exist.
func (m *mapFields) list(c *command.Command) {
	var room [32]byte
	for i := range c.Listed {
		if i < m.known {
			c.List(m.fields[m.known-1-i])
		} else {
			c.List(strconv.AppendInt(append(room[:0], "unlogged-"...), int64(i), 10))
		}
	}
	if c.Command == protocol.MopDelete {
		m.known = max(m.known-c.Listed, 0)
	}
}

// pickMember makes an insert add a new member, and the others find the newest.
func (r *recent) pickMember(c *command.Command) {
	count := &r.members[hash64.Of(xxhash.Sum64(c.Key), uint64(c.Bytes))%uint64(len(r.members))]
	if c.Command == protocol.SopInsert {
		*count++
	}
	if c.Serial = *count; c.Command == protocol.SopDelete && *count > 0 {
		*count--
	}
}
