package store

// Status is the outcome of an operation.
type Status uint8

// The outcomes. Those up to Touched are successes.
const (
	OK Status = iota
	Stored
	Created
	CreatedStored
	Replaced
	Updated
	Deleted
	DeletedDropped
	Trimmed // a read succeeded, but trimmed elements may have matched too
	Member
	NotMember
	Touched

	NotFound
	NoElement
	NotStored
	Exists
	ElementExists
	TypeMismatch
	BkeyMismatch
	EflagMismatch
	Unreadable
	Overflowed
	OutOfRange
	NotNumeric
	BadPrefix
	BadAttrName
	BadAttrValue
	RepeatedKey
	NoMemory
)

// Failed reports whether the operation did not do what was asked.
func (s Status) Failed() bool { return s > Touched }
