package arena

import "unsafe"

const cellsPerPage = pageSize / 4

// Table is an array of uint32 in pool pages. It grows without copying.
type Table struct {
	pool  *Pool
	pages []*[cellsPerPage]uint32
	n     uint32
}

// NewTable returns an empty table.
func NewTable(pool *Pool) Table { return Table{pool: pool} }

// Len returns the number of cells.
func (t *Table) Len() uint32 { return t.n }

// At returns the address of cell i, which never changes.
func (t *Table) At(i uint32) *uint32 { return &t.pages[i/cellsPerPage][i%cellsPerPage] }

// Append adds a cell holding zero and returns its index.
func (t *Table) Append() uint32 {
	if t.n%cellsPerPage == 0 {
		t.pages = append(t.pages, (*[cellsPerPage]uint32)(unsafe.Pointer(t.pool.get())))
	}
	*t.At(t.n) = 0
	t.n++
	return t.n - 1
}
