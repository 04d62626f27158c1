// Package dbmodel is what the collection workloads share: the bookkeeping of a
// modelled database, filling a cached collection from it, and checking replies.
//
// A model is shared by all threads through atomics, and two rules keep the
// cache in step with it. A writer changes the model before it sends. A fill
// reads the model only once its collection exists. So an insert either reaches
// the collection or is copied by the fill. Whatever else can race is recorded
// as doubtful, and what is doubtful is never called stale.
//
// Each shard of a load has a model of its own, which knows only its own writes.
package dbmodel
