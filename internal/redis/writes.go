package redis

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/arcusbench/arcusbench/protocol"
)

// Writes to a collection go through a script, since each must first look at
// the head: ZADD, SADD and RPUSH would create a collection of one element where
// the cache has none.

// scriptOf returns the script that carries out a command, or nil.
func scriptOf(c protocol.Command) *verb {
	switch c {
	case protocol.BopCreate, protocol.BopInsert, protocol.BopUpsert, protocol.BopUpdate, protocol.BopDelete:
		return treeWrite
	case protocol.SopCreate, protocol.SopInsert, protocol.SopDelete, protocol.SopExist:
		return setWrite
	case protocol.LopCreate, protocol.LopInsert:
		return listWrite
	}
	return nil
}

func isCreate(c protocol.Command) bool {
	return c == protocol.BopCreate || c == protocol.SopCreate || c == protocol.LopCreate
}

// translatePipe makes one call of all the writes to a collection, which keeps
// them in order through a redirect.
func (o *op) translatePipe(q *request, batch []protocol.Request) error {
	if len(batch) == 0 || len(batch) > protocol.MaxBatch {
		return fmt.Errorf("it must hold from 1 to %d commands", protocol.MaxBatch)
	}
	q.statuses = slices.Grow(q.statuses, len(batch))[:len(batch)]
	clear(q.statuses)
	for i := range batch {
		if q.statuses[i] == 0 {
			if err := o.addWritesLike(q, batch, i); err != nil {
				return err
			}
		}
	}
	return nil
}

// addWritesLike adds a part for the writes to the collection of batch[first],
// and marks them as taken by a status that their reply will replace.
func (o *op) addWritesLike(q *request, batch []protocol.Request, first int) error {
	script, key := scriptOf(batch[first].Command), batch[first].Key
	w := o.begin(script, key)
	w.part.first = len(q.order)
	for i := first; i < len(batch); i++ {
		switch r := &batch[i]; {
		case scriptOf(r.Command) == nil || isCreate(r.Command):
			return errNoCommand
		case r.Drop || r.GetTrim || r.NoReply:
			return errOption
		case scriptOf(r.Command) == script && bytes.Equal(r.Key, key):
			q.statuses[i], q.order = protocol.End, append(q.order, i)
			if err := o.addWrite(w, r); err != nil {
				return err
			}
		}
	}
	return nil
}

// addWrite appends the words of one write.
func (o *op) addWrite(w writer, r *protocol.Request) error {
	c := r.Command
	if r.Create || isCreate(c) {
		o.word = appendHead(o.word[:0], w.part.verb, &r.Attrs)
		w.either(isCreate(c), "create", "ensure").number(r.Attrs.Expire).bytes(o.word)
	}
	switch {
	case r.Attrs.Overflow == protocol.LargestTrim || r.Attrs.Overflow == protocol.LargestSilentTrim:
		return errors.New("a tree can trim only its smallest bkeys")
	case isCreate(c):
		return nil
	case c == protocol.LopInsert && r.First != 0 && r.First != -1:
		return errors.New("a list takes inserts only at its ends")
	case c == protocol.LopInsert:
		w.either(r.First == 0, "first", "last").word("").bytes(r.Value)
	case c == protocol.SopExist:
		w.word("exist").word("").joined(setMark, r.Value)
	case c == protocol.SopInsert || c == protocol.SopDelete:
		w.either(c == protocol.SopInsert, "insert", "delete").word("").joined(setMark, r.Value)
	default:
		if err := o.addTreeWrite(w, r); err != nil {
			return err
		}
	}
	w.part.writes++
	return nil
}

func (o *op) addTreeWrite(w writer, r *protocol.Request) error {
	if r.Command == protocol.BopDelete {
		low, high, err := deletedScores(r)
		w.word("delete").number(low).number(high)
		return err
	}
	score, err := scoreOf(&r.Bkey)
	switch {
	case err != nil:
		return err
	case r.Command != protocol.BopUpdate:
		o.word = appendLabel(o.word[:0], uint64(score), &r.Eflag)
		w.either(r.Command == protocol.BopInsert, "insert", "upsert").number(score).joined(o.word, r.Value)
	case r.Update == nil && !r.KeepValue:
		w.word("value").number(score).bytes(r.Value)
	case r.Update == nil || r.Update.BitOp != 0:
		return errors.New("an update must replace the value, the whole eflag, or both")
	case r.KeepValue:
		o.word = appendLabel(o.word[:0], uint64(score), &r.Update.Value)
		w.word("eflag").number(score).bytes(o.word)
	default:
		o.word = appendLabel(o.word[:0], uint64(score), &r.Update.Value)
		w.word("both").number(score).joined(o.word, r.Value)
	}
	return nil
}

func scoreOf(bkey *protocol.Bkey) (int64, error) {
	n, numeric := bkey.Uint()
	if !numeric || n > maxScore {
		return 0, errBkey
	}
	return int64(n), nil
}

// boundsOf returns where a range starts and ends. A bound may be any number:
// above maxScore nothing is stored, so all those mean the same.
func boundsOf(r *protocol.Request) (from, to int64, descending bool, err error) {
	start, numeric := r.Bkey.Uint()
	end, ranged := r.To.Uint()
	if r.To == (protocol.Bkey{}) {
		end, ranged = start, true
	}
	if !numeric || !ranged {
		return 0, 0, false, errBkey
	}
	return int64(min(start, maxScore+1)), int64(min(end, maxScore+1)), start > end, nil
}

func deletedScores(r *protocol.Request) (low, high int64, err error) {
	from, to, _, err := boundsOf(r)
	if err == nil && (r.Filter != nil || r.Count != 0 && from != to) {
		err = errors.New("a range is deleted whole, with no filter or count")
	}
	return min(from, to), max(from, to), err
}
