package workload

// A Shard is one of several generators that share a load. The zero value is the
// only generator.
type Shard struct{ Index, Count int }
