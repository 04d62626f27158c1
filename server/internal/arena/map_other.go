//go:build !unix

package arena

// Without mmap, pages come from the Go heap. They hold no pointers, so the
// collector still has nothing to scan.
func mapMemory(size int) []byte { return make([]byte, size) }

func unmap([]byte) {}

func discard([]byte) {}
