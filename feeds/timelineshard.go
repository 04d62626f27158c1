package feeds

import (
	"github.com/arcusbench/arcusbench/internal/dbmodel"
	"github.com/arcusbench/arcusbench/protocol"
)

// Several shards post to a common timeline, each with numbers of its own. They
// learn of each other's posts only from what they read.

// follow notes a page of a common timeline: the next post is to come after it,
// and the next edit is to find a post that exists.
func (w *timeline) follow(user int, page []protocol.Item) {
	if len(page) == 0 {
		return
	}
	if newest := dbmodel.Bkey(&page[0]); newest > uint64(w.Posts) {
		dbmodel.Raise(&w.posted[user], newest-uint64(w.Posts))
	}
	w.seen[user].Store(dbmodel.Bkey(&page[len(page)-1]))
}

// catchUp is for a shard whose post to a common timeline was too old to be kept.
func (w *timeline) catchUp(user int) { w.posted[user].Add(uint64(w.MaxPosts * w.env.Shard.Count)) }

// editable turns a random number into a post to change or delete.
func (w *timeline) editable(user int, draw uint64) uint64 {
	if w.keys.Shared(user) {
		if post := w.seen[user].Swap(0); post != 0 {
			return post
		}
	}
	newest := w.newest(user)
	return newest - draw%w.remembered(newest)
}
