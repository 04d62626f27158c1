package capacity

// Usage is what all the nodes say that they hold.
type Usage struct {
	Bytes, Items, Evictions int64
	NodeLimit               int64 // the smallest node's memory
}

// Memory is the size of the workload's data. A collection is one item.
type Memory struct {
	Bytes        int64   `json:"data_set_bytes"`
	Items        int64   `json:"items"`
	BytesPerItem float64 `json:"bytes_per_item"`
	// Growth is what the load added to Bytes, on nodes that nobody else uses.
	Growth int64 `json:"growth_bytes"`
	// Extrapolated says why the size could not be read off the nodes' stats, or is empty.
	Extrapolated string `json:"extrapolated,omitempty"`
	HeldBefore   int64  `json:"held_before_bytes"`
	NodeLimit    int64  `json:"node_limit_bytes"`
}

// MemoryOf works out the data's size from readings before and after a preload
// of so many keys, or 0 for none. It returns nil if the nodes tell too little.
func MemoryOf(before, after Usage, keys int64) *Memory {
	if after.Items <= 0 || after.Bytes <= 0 {
		return nil
	}
	m := &Memory{
		Bytes: after.Bytes - before.Bytes, Items: after.Items - before.Items,
		HeldBefore: before.Bytes, NodeLimit: after.NodeLimit,
	}
	meanItem := float64(after.Bytes) / float64(after.Items)
	switch {
	case keys == 0:
		m.Items, m.BytesPerItem = after.Items, meanItem
		m.Extrapolated = "the preload was skipped, so this is all that the nodes hold, whoever stored it"
	case after.Evictions > before.Evictions:
		m.Items, m.BytesPerItem = keys, meanItem
		m.Extrapolated = "the nodes evicted items during the preload, so this is its keys at the mean size of the items that remain"
	case m.Bytes <= 0 || m.Items <= 0 || before.Items > 0 && m.Items < keys*9/10:
		m.Items, m.BytesPerItem = keys, meanItem
		m.Extrapolated = "the preload replaced items that were there already, so this is its keys at the mean size of all items on the nodes"
	default:
		m.BytesPerItem = float64(m.Bytes) / float64(m.Items)
		return m
	}
	m.Bytes = int64(m.BytesPerItem * float64(m.Items))
	return m
}
