package protocol

import (
	"math/bits"
	"strconv"
)

var statusNames = [...]string{
	End: "END", Number: "NUMBER", Text: "TEXT", OK: "OK",
	Stored: "STORED", NotStored: "NOT_STORED", Exists: "EXISTS", Touched: "TOUCHED",
	Created: "CREATED", CreatedStored: "CREATED_STORED", Replaced: "REPLACED", Updated: "UPDATED",
	Deleted: "DELETED", DeletedDropped: "DELETED_DROPPED", Exist: "EXIST", NotExist: "NOT_EXIST",
	Trimmed: "TRIMMED", Duplicated: "DUPLICATED", DuplicatedTrimmed: "DUPLICATED_TRIMMED",
	NotFound: "NOT_FOUND", NotFoundElement: "NOT_FOUND_ELEMENT", ElementExists: "ELEMENT_EXISTS",
	NothingToUpdate: "NOTHING_TO_UPDATE", Overflowed: "OVERFLOWED", OutOfRange: "OUT_OF_RANGE",
	Unreadable: "UNREADABLE", TypeMismatch: "TYPE_MISMATCH", BkeyMismatch: "BKEY_MISMATCH",
	EflagMismatch: "EFLAG_MISMATCH", Busy: "BUSY", SASLContinue: "SASL_CONTINUE", SASLOK: "SASL_OK",
	NotSupported: "NOT_SUPPORTED", AttrError: "ATTR_ERROR", AuthError: "AUTH_ERROR", PipeError: "PIPE_ERROR",
	ClientError: "CLIENT_ERROR", ServerError: "SERVER_ERROR", Error: "ERROR",
}

// String returns s as it is spelt on the wire. Number and Text, which have no
// spelling there, are "NUMBER" and "TEXT".
func (s Status) String() string {
	if s == 0 || int(s) >= len(statusNames) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return statusNames[s]
}

// A statusSet has a bit for each Status.
type statusSet uint64

// anyFailure holds the failures that every command can meet.
const anyFailure statusSet = 1<<NotSupported | 1<<ClientError | 1<<ServerError | 1<<Error

func (set statusSet) has(s Status) bool { return set&(1<<s) != 0 }

// find returns the member that line spells, or 0. A failure may be followed by
// its reason.
func (set statusSet) find(line []byte) Status {
	for set &^= 1 << Number; set != 0; set &= set - 1 {
		s := Status(bits.TrailingZeros64(uint64(set)))
		name, word := statusNames[s], line
		if s.Failed() && len(line) > len(name) && line[len(name)] == ' ' {
			word = line[:len(name)]
		}
		if string(word) == name {
			return s
		}
	}
	return 0
}

// cleanClientErrors start the reasons that ARCUS and memcached give only after
// they have read or skipped the whole command. With others, such as "bad
// command line format", they go on to read its data as a command.
var cleanClientErrors = []string{
	"bad value",
	"too large", // an element, or a count
	"object too large",
	"value too big",
	"invalid", // a prefix, delta, exptime or cursor; too many of something
	"cannot increment or decrement",
	"too long prefix name",
}

// Desynced reports whether the server may have lost its place in the commands,
// so that further lines on this connection need not answer later requests. The
// connection must then be dropped. An unknown CLIENT_ERROR counts as such.
func (r *Reply) Desynced() bool {
	switch r.Status {
	case Error, PipeError:
		return true
	case ServerError:
		return r.reasonStarts("out of memory reading request")
	case ClientError:
		for _, reason := range cleanClientErrors {
			if r.reasonStarts(reason) {
				return false
			}
		}
		return true
	}
	return false
}

func (r *Reply) reasonStarts(prefix string) bool {
	reason := r.Text[min(len(statusNames[r.Status])+1, len(r.Text)):]
	return len(reason) >= len(prefix) && string(reason[:len(prefix)]) == prefix
}
