package dbmodel

import "github.com/arcusbench/arcusbench/workload"

// ReadOrWrite draws the kind of an operation: 0 for a read, 1 for a write.
func ReadOrWrite(t *workload.Thread, writeRatio float64) int {
	if t.Rand.Float64() < writeRatio {
		return 1
	}
	return 0
}

// Pick draws a key for a read or a write.
func Pick(p *workload.Picker, write bool) int {
	if write {
		return p.PickWrite()
	}
	return p.Pick()
}
