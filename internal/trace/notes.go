package trace

import "sync/atomic"

// A reason is why a record was not replayed as it stands.
type reason uint8

const (
	skippedAdministrative reason = iota
	skippedServersOwn
	skippedInvalid
	skippedTruncated
	skippedTooLarge
	skippedBadLine
	skippedHeading

	noReplyRemoved
	casAsReplace
	expiryDate
	sticky
	keyList
	fieldList
	setMember
	pipeSplit
	truncatedGet
	keyEscaped
	keyShortened
	letterCase
	outOfOrder
	clockSetBack
	crowdedSecond

	mismatch
	restarts
	reasons
)

// The names of a replay's counters start with one of these.
const (
	Skipped      = "replay.skipped."
	Approximated = "replay.approximated."
)

// Mismatches counts the operations that met an item of another type.
const Mismatches = "replay.mismatches"

var reasonNames = [reasons]string{
	skippedAdministrative: Skipped + "administrative",
	skippedServersOwn:     Skipped + "servers_own",
	skippedInvalid:        Skipped + "invalid",
	skippedTruncated:      Skipped + "truncated",
	skippedTooLarge:       Skipped + "too_large",
	skippedBadLine:        Skipped + "bad_line",
	skippedHeading:        Skipped + "heading",

	noReplyRemoved: Approximated + "noreply",
	casAsReplace:   Approximated + "cas",
	expiryDate:     Approximated + "expiry",
	sticky:         Approximated + "sticky",
	keyList:        Approximated + "key_list",
	fieldList:      Approximated + "field_list",
	setMember:      Approximated + "set_member",
	pipeSplit:      Approximated + "pipe_split",
	truncatedGet:   Approximated + "truncated_get",
	keyEscaped:     Approximated + "key_escaped",
	keyShortened:   Approximated + "key_shortened",
	letterCase:     Approximated + "letter_case",
	outOfOrder:     Approximated + "out_of_order",
	clockSetBack:   Approximated + "clock_set_back",
	crowdedSecond:  Approximated + "crowded_second",

	mismatch: Mismatches,
	restarts: "replay.restarts",
}

type note struct {
	reason reason
	count  int64
}

// notes are counts on their way to the result. The reader runs ahead of the
// load, so they travel with the next record, and count only if that is reached.
type notes []note

func (n *notes) add(r reason) {
	for i := range *n {
		if (*n)[i].reason == r {
			(*n)[i].count++
			return
		}
	}
	*n = append(*n, note{r, 1})
}

// A tally is where notes end up. Any goroutine may use it.
type tally [reasons]atomic.Int64

func (t *tally) settle(n *notes) {
	for _, note := range *n {
		t[note.reason].Add(note.count)
	}
	*n = (*n)[:0]
}
