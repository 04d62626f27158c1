package transfer

// patchFrom is the size at which it is quicker to read a tree on both nodes, and
// send the difference, than to store it again. It keeps a pause short when a
// leaderboard, which is never left alone, has to be copied with its writes held.
const patchFrom = 500

// A Result says what became of one key.
type Result struct {
	Found    bool
	Elements int64 // written
	Bytes    int64 // of the key and the values written
	// Unsure says that the item changed while it was copied, could not be read,
	// or was refused. The copy may then be anything, and has to be made again or deleted.
	Unsure bool
}

// Copy makes each of keys on one node what it is on another, which includes
// being absent. It is exact only for keys that nobody writes meanwhile, and it
// cannot always tell. A collection is unreadable until it is whole.
func Copy(from, to *Conn, keys []string) ([]Result, error) {
	items, err := from.read(keys)
	if err != nil {
		return nil, err
	}
	var large []string
	for i := range items {
		if items[i].kind == tree && items[i].count >= patchFrom {
			large = append(large, keys[i])
		}
	}
	theirs, err := to.read(large)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(keys))
	for i := range items {
		w := &writing{conn: to, item: &items[i], result: &results[i]}
		w.result.Found, w.result.Unsure = w.item.kind != nil, w.item.torn
		var existing *item
		if len(theirs) > 0 && theirs[0].key == keys[i] {
			existing, theirs = &theirs[0], theirs[1:]
		}
		if existing != nil && w.item.canPatch(existing) {
			w.patch(existing)
		} else {
			w.replace()
		}
	}
	return results, to.flush()
}
