package results

// A Copy is one attempt to give keys to their new owners, after an event.
type Copy struct {
	Number int       `json:"number"` // counts the run's copies from 1
	At     float64   `json:"at_s"`
	State  CopyState `json:"state"`
	Error  string    `json:"error,omitempty"` // why it was aborted

	Items int64 `json:"items"` // each once for every node that it went to
	// Elements and Bytes include what had to be sent again. Bytes are those of keys and values.
	Elements int64 `json:"elements"`
	Bytes    int64 `json:"bytes"`
	Recopied int64 `json:"recopied"` // times that an item was copied again, after a write raced with it
	Skipped  int64 `json:"skipped"`  // items that could not be read or stored, and were left absent

	Seconds float64 `json:"duration_s"`
	Pause   float64 `json:"pause_s"` // how long writes to moving keys were held
}

// A CopyState says how far a copy got.
type CopyState string

// The states.
const (
	CopyDone       CopyState = "done"
	CopyAborted    CopyState = "aborted"
	CopyUnfinished CopyState = "unfinished" // the run ended first
)
