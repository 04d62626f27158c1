package replica

import (
	"slices"

	"github.com/arcusbench/arcusbench/internal/strategy"
	"github.com/arcusbench/arcusbench/protocol"
)

// A savedRequest is a copy of a request, in memory that is used again for the next.
type savedRequest struct {
	protocol.Request
	data   strategy.Arena
	lists  [][]byte
	filter protocol.Filter
	update protocol.EflagUpdate
	batch  []protocol.Request
}

func (s *savedRequest) keep(r *protocol.Request) {
	s.Request, s.data, s.lists, s.batch = *r, s.data[:0], s.lists[:0], append(s.batch[:0], r.Batch...)
	s.detach(&s.Request, &s.filter, &s.update)
	for i := range s.batch {
		s.detach(&s.batch[i], nil, nil)
	}
	s.Batch = s.batch
}

// detach makes r point to nothing of the workload's. A filter or an update goes
// into the place given, or a new one.
func (s *savedRequest) detach(r *protocol.Request, filter *protocol.Filter, update *protocol.EflagUpdate) {
	r.Key, r.Value, r.Field = s.data.Keep(r.Key), s.data.Keep(r.Value), s.data.Keep(r.Field)
	r.Keys, r.Names = s.keepList(r.Keys), s.keepList(r.Names)
	if r.Filter != nil {
		if filter == nil {
			filter = new(protocol.Filter)
		}
		values := filter.Values[:0]
		*filter = *r.Filter
		filter.Values, r.Filter = append(values, filter.Values...), filter
	}
	if r.Update != nil {
		if update == nil {
			update = new(protocol.EflagUpdate)
		}
		*update = *r.Update
		r.Update = update
	}
}

func (s *savedRequest) keepList(list [][]byte) [][]byte {
	start := len(s.lists)
	for _, word := range list {
		s.lists = append(s.lists, s.data.Keep(word))
	}
	return slices.Clip(s.lists[start:])
}

// A savedReply is a copy of the reply to a write.
type savedReply struct {
	protocol.Reply
	data strategy.Arena
}

func (s *savedReply) keep(r *protocol.Reply) {
	s.Status, s.Flags, s.Number = r.Status, r.Flags, r.Number
	s.data, s.Items, s.Statuses = s.data[:0], s.Items[:0], append(s.Statuses[:0], r.Statuses...)
	for _, item := range r.Items {
		s.Items = append(s.Items, s.data.KeepItem(item))
	}
}
