package arena

const cellsPerPage = pageSize / 4

// Table is an array of uint32 in pool pages. It grows without copying.
type Table struct {
	pool  *Pool
	pages []*page
	n     uint32
}

// NewTable returns an empty table.
func NewTable(pool *Pool) Table { return Table{pool: pool} }

// Len returns the number of cells.
func (t *Table) Len() uint32 { return t.n }

// At returns the address of cell i, which never changes.
func (t *Table) At(i uint32) *uint32 {
	return (*uint32)(within(t.pages[i/cellsPerPage], i%cellsPerPage*4))
}

// Append adds a cell holding zero and returns its index.
func (t *Table) Append() uint32 {
	if t.n%cellsPerPage == 0 {
		t.pages = append(t.pages, t.pool.get())
	}
	*t.At(t.n) = 0
	t.n++
	return t.n - 1
}
