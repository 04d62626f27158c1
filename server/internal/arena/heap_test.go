package arena

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func newTestHeap(t *testing.T) (*Heap, *Pool) {
	pool := &Pool{}
	t.Cleanup(pool.Close)
	return NewHeap(pool), pool
}

func TestEverySizeHasATightClass(t *testing.T) {
	for n := 0; n <= MaxBlock; n++ {
		size := int(classSizes[classFor(n)])
		if size < n+Overhead || size%grain != 0 {
			t.Fatalf("a block of %d bytes gets a chunk of %d", n, size)
		}
		if n > 100 && n < 8<<10 && size > (n+Overhead)*4/3 {
			t.Fatalf("a block of %d bytes wastes a chunk of %d", n, size)
		}
	}
}

func TestBlocksSurviveCompaction(t *testing.T) {
	h, _ := newTestHeap(t)
	rng := rand.New(rand.NewPCG(1, 0))
	var refs []Ref
	model := map[Ref][]byte{}
	for step := range 20000 {
		n := rng.IntN([]int{40, 40, 300, 3000, MaxBlock + 1}[rng.IntN(5)])
		content := bytes.Repeat([]byte{byte(step)}, n)
		switch i := rng.IntN(300); {
		case i >= len(refs):
			ref, b := h.Alloc(n)
			copy(b, content)
			refs, model[ref] = append(refs, ref), content
		case rng.IntN(2) == 0:
			copy(content, model[refs[i]])
			kept := min(n, len(model[refs[i]]))
			copy(h.Resize(refs[i], n)[kept:], content[kept:])
			model[refs[i]] = content
		default:
			h.Free(refs[i])
			refs[i] = refs[len(refs)-1]
			refs = refs[:len(refs)-1]
		}
		if rng.IntN(10) == 0 {
			h.Compact()
		}
		for i := 0; step%200 == 0 && i < len(refs); i++ {
			if !bytes.Equal(h.Bytes(refs[i]), model[refs[i]]) {
				t.Fatalf("step %d: block %d has changed", step, refs[i])
			}
		}
	}
}

// One survivor in every page would pin all the pages of a slab allocator.
func TestScatteredSurvivorsPinNoPages(t *testing.T) {
	h, pool := newTestHeap(t)
	var refs []Ref
	for range 20000 {
		ref, _ := h.Alloc(500)
		refs = append(refs, ref)
	}
	for i, ref := range refs {
		if i%100 != 0 {
			h.Free(ref)
		}
	}
	h.Compact()
	if most := h.Used() + 3*pageSize; pool.Bytes() > most {
		t.Errorf("%d bytes of pages hold %d of blocks", pool.Bytes(), h.Used())
	}
	for i := 0; i < len(refs); i += 100 {
		h.Free(refs[i])
	}
	if h.Used() != 0 {
		t.Errorf("an empty heap uses %d bytes", h.Used())
	}
}
