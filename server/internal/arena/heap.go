// Package arena allocates cache memory outside the Go heap, so that the
// garbage collector's work does not grow with the cache.
//
// Blocks are named by a Ref and may move. That lets each size class stay
// densely packed: a freed block's place is taken by the last block of its
// class, and emptied pages go back to the pool for any class to use. Memory
// therefore never fragments, whatever the history of sizes.
package arena

import (
	"math"
	"unsafe"
)

const (
	// Overhead is the space that a block takes before its first byte.
	Overhead = int(unsafe.Sizeof(header{}))
	// MaxBlock is the size of the largest block.
	MaxBlock = pageSize - Overhead
	// MaxHeap is the most that one Heap can address.
	MaxHeap = 1 << 32 * grain

	grain         = 16 // chunk sizes and offsets are multiples of this
	grainsPerPage = pageSize / grain
	refCost       = 4 // a block's cell in Heap.addrs
)

// Ref names a block for as long as it lives. The zero Ref names none.
type Ref uint32

// header starts each chunk, the fixed-size slot that holds a block.
type header struct {
	ref Ref // or vacant, or released
	len uint32
}

const (
	vacant   Ref = 0              // freed, and waiting for Compact
	released Ref = math.MaxUint32 // now beyond the end of its class
)

// addr is a page's index in Heap.pages times grainsPerPage, plus an offset in grains.
type addr = uint32

type class struct {
	size, perPage uint32
	chunks        uint32
	pages         []uint32
}

// classSizes lists the chunk sizes; classOf maps a size in grains to its class.
var classSizes, classOf = makeClasses()

// makeClasses spaces sizes about a sixth apart, each stretched to fill a page.
func makeClasses() (sizes []uint32, of [grainsPerPage + 1]uint8) {
	grains := 0
	for size := grain; grains <= grainsPerPage; size += max(grain, size/6) {
		size = pageSize / max(1, pageSize/size) / grain * grain
		for ; grains <= size/grain; grains++ {
			of[grains] = uint8(len(sizes))
		}
		sizes = append(sizes, uint32(size))
	}
	return sizes, of
}

func classFor(n int) uint8 { return classOf[(n+Overhead+grain-1)/grain] }

// Heap allocates blocks. Only Bytes may be called concurrently.
type Heap struct {
	pool      *Pool
	addrs     Table // by Ref: the block's address, or the next unused Ref
	unusedRef Ref
	pages     []*page
	unusedIDs []uint32 // gaps in pages
	classes   []class
	holes     []addr
	used      int64
}

// NewHeap returns an empty heap that draws on pool.
func NewHeap(pool *Pool) *Heap {
	h := &Heap{pool: pool, addrs: NewTable(pool)}
	h.addrs.Append() // the zero Ref
	for _, size := range classSizes {
		h.classes = append(h.classes, class{size: size, perPage: pageSize / size})
	}
	return h
}

// Used returns the memory that live blocks take, rounding and overhead included.
func (h *Heap) Used() int64 { return h.used }

// Bytes returns a block's contents, aligned to 8 bytes. The slice is valid
// until the next Compact, or Resize of this block.
func (h *Heap) Bytes(r Ref) []byte { return h.header(*h.addrs.At(uint32(r))).bytes() }

// Alloc returns a new block of n bytes, at most MaxBlock, with arbitrary contents.
func (h *Heap) Alloc(n int) (Ref, []byte) {
	r := h.unusedRef
	if r != 0 {
		h.unusedRef = Ref(*h.addrs.At(uint32(r)))
	} else {
		r = Ref(h.addrs.Append())
	}
	return r, h.place(r, n)
}

// Resize changes a block's length, keeping the bytes that still fit.
func (h *Heap) Resize(r Ref, n int) []byte {
	at := *h.addrs.At(uint32(r))
	old := h.header(at)
	if classFor(n) == classFor(int(old.len)) {
		old.len = uint32(n)
		return old.bytes()
	}
	b := h.place(r, n)
	copy(b, old.bytes())
	h.vacate(at)
	return b
}

// Free ends a block's life. Its bytes stay intact until the next Compact.
func (h *Heap) Free(r Ref) {
	cell := h.addrs.At(uint32(r))
	h.vacate(*cell)
	*cell, h.unusedRef = uint32(h.unusedRef), r
}

// Compact fills the places of freed blocks and gives up emptied pages.
// It invalidates every slice of the heap, but no Ref.
func (h *Heap) Compact() {
	if len(h.holes) == 0 {
		return
	}
	for _, hole := range h.holes {
		h.fill(hole)
	}
	// Pages go only now, since fill reads the holes in them.
	for i, hole := range h.holes {
		h.holes[i] = addr(classFor(int(h.header(hole).len)))
	}
	for _, class := range h.holes {
		h.shrink(&h.classes[class])
	}
	h.holes = h.holes[:0]
}

func (h *Heap) header(a addr) *header {
	return (*header)(within(h.pages[a/grainsPerPage], a%grainsPerPage*grain))
}

func (hd *header) bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Add(unsafe.Pointer(hd), Overhead)), hd.len)
}

func (c *class) last() addr {
	i := c.chunks - 1
	return c.pages[i/c.perPage]*grainsPerPage + i%c.perPage*c.size/grain
}

// place puts block r in a new chunk at the end of its class.
func (h *Heap) place(r Ref, n int) []byte {
	c := &h.classes[classFor(n)]
	if c.chunks == uint32(len(c.pages))*c.perPage {
		c.pages = append(c.pages, h.addPage())
	}
	c.chunks++
	h.used += int64(c.size + refCost)
	at := c.last()
	*h.addrs.At(uint32(r)) = at
	hd := h.header(at)
	*hd = header{ref: r, len: uint32(n)}
	return hd.bytes()
}

func (h *Heap) vacate(at addr) {
	hd := h.header(at)
	hd.ref = vacant
	h.used -= int64(classSizes[classFor(int(hd.len))] + refCost)
	h.holes = append(h.holes, at)
}

// fill shortens the hole's class until the hole is filled or cut off.
func (h *Heap) fill(hole addr) {
	dst := h.header(hole)
	c := &h.classes[classFor(int(dst.len))]
	for dst.ref == vacant {
		src := h.header(c.last())
		c.chunks--
		if src.ref != vacant {
			*dst = *src
			copy(dst.bytes(), src.bytes())
			*h.addrs.At(uint32(dst.ref)) = hole
		}
		src.ref = released
	}
}

func (h *Heap) addPage() uint32 {
	if len(h.unusedIDs) == 0 {
		h.pages = append(h.pages, h.pool.get())
		return uint32(len(h.pages) - 1)
	}
	id := pop(&h.unusedIDs)
	h.pages[id] = h.pool.get()
	return id
}

func (h *Heap) shrink(c *class) {
	for uint32(len(c.pages))*c.perPage >= c.chunks+c.perPage {
		id := pop(&c.pages)
		h.pool.put(h.pages[id])
		h.pages[id] = nil
		h.unusedIDs = append(h.unusedIDs, id)
	}
}
