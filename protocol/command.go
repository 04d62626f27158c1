package protocol

import "strconv"

// A syntax describes one command: what it carries, and what can come back.
type syntax struct {
	name   string
	traits traits
	shape  shape
	// alone holds the statuses that can be the whole reply, besides anyFailure.
	alone statusSet
}

type traits uint16

const (
	hasKey    traits = 1 << iota
	hasKeys          // Keys in place of Key
	hasValue         // a data block follows the line
	hasField         // of a map
	hasNames         // any number of them
	needsName        // at least one
	hasBkey
	hasRange   // To and Filter as well
	canCreate  // a collection, from Attrs
	canSilence // with noreply
	canPipe
	inMemcached
)

// A shape is the form of a reply that is more than a status.
type shape uint8

const (
	statusShape shape = iota
	valuesShape
	elementsShape
	countShape
	positionShape
	treesShape
	mergedShape
	pipeShape
	attrsShape
	statsShape
	configShape
	keysShape
	versionShape
	mechanismsShape
	challengeShape
)

const (
	storeTraits  = hasKey | hasValue | canSilence | inMemcached
	changeTraits = hasKey | canSilence | inMemcached
	createTraits = hasKey | canCreate | canSilence
	writeTraits  = hasKey | canSilence | canPipe
	insertTraits = writeTraits | hasValue | canCreate
	rangeTraits  = hasBkey | hasRange

	noItem       statusSet = 1<<NotFound | 1<<TypeMismatch
	noElement              = noItem | 1<<NotFoundElement
	noRead                 = noElement | 1<<Unreadable
	storeResult  statusSet = 1<<Stored | 1<<NotStored | 1<<TypeMismatch
	createResult statusSet = 1<<Created | 1<<Exists
	insertResult           = noItem | 1<<Stored | 1<<CreatedStored | 1<<Overflowed
	deleteResult           = noElement | 1<<Deleted | 1<<DeletedDropped
	placeResult            = 1<<BkeyMismatch | 1<<OutOfRange
	countResult            = noElement | placeResult | 1<<Number | 1<<Overflowed
	updateResult           = noElement | 1<<Updated | 1<<BkeyMismatch | 1<<EflagMismatch | 1<<NothingToUpdate
	pipedResult            = insertResult | deleteResult | countResult | updateResult |
		1<<ElementExists | 1<<Replaced | 1<<Exist | 1<<NotExist | 1<<Unreadable
)

// syntaxes has room for every value of Command, so that no look-up can fail.
var syntaxes = [256]syntax{
	Get:     {"get", hasKey | inMemcached, valuesShape, 0},
	Gets:    {"gets", hasKey | inMemcached, valuesShape, 0},
	MGet:    {"mget", hasKeys | inMemcached, valuesShape, 0},
	MGets:   {"mgets", hasKeys | inMemcached, valuesShape, 0},
	Set:     {"set", storeTraits, statusShape, storeResult},
	Add:     {"add", storeTraits, statusShape, storeResult},
	Replace: {"replace", storeTraits, statusShape, storeResult},
	Append:  {"append", storeTraits, statusShape, storeResult},
	Prepend: {"prepend", storeTraits, statusShape, storeResult},
	CAS:     {"cas", storeTraits, statusShape, storeResult | 1<<Exists | 1<<NotFound},
	Incr:    {"incr", changeTraits, statusShape, noItem | 1<<Number | 1<<NotStored},
	Decr:    {"decr", changeTraits, statusShape, noItem | 1<<Number | 1<<NotStored},
	Touch:   {"touch", changeTraits, statusShape, 1<<Touched | 1<<NotFound},
	Delete:  {"delete", changeTraits, statusShape, 1<<Deleted | 1<<NotFound},

	LopCreate: {"lop create", createTraits, statusShape, createResult},
	LopInsert: {"lop insert", insertTraits, statusShape, insertResult | 1<<OutOfRange},
	LopDelete: {"lop delete", writeTraits, statusShape, deleteResult},
	LopGet:    {"lop get", hasKey, elementsShape, noRead},

	SopCreate: {"sop create", createTraits, statusShape, createResult},
	SopInsert: {"sop insert", insertTraits, statusShape, insertResult | 1<<ElementExists},
	SopDelete: {"sop delete", writeTraits | hasValue, statusShape, deleteResult},
	SopExist:  {"sop exist", hasKey | hasValue | canPipe, statusShape, noItem | 1<<Exist | 1<<NotExist | 1<<Unreadable},
	SopGet:    {"sop get", hasKey, elementsShape, noRead},

	MopCreate: {"mop create", createTraits, statusShape, createResult},
	MopInsert: {"mop insert", insertTraits | hasField, statusShape, insertResult | 1<<ElementExists},
	MopUpsert: {"mop upsert", insertTraits | hasField, statusShape, insertResult | 1<<Replaced},
	MopUpdate: {"mop update", writeTraits | hasValue | hasField, statusShape, noElement | 1<<Updated},
	MopDelete: {"mop delete", writeTraits | hasNames, statusShape, deleteResult},
	MopGet:    {"mop get", hasKey | hasNames, elementsShape, noRead},

	BopCreate:   {"bop create", createTraits, statusShape, createResult},
	BopInsert:   {"bop insert", insertTraits | hasBkey, statusShape, insertResult | placeResult | 1<<ElementExists},
	BopUpsert:   {"bop upsert", insertTraits | hasBkey, statusShape, insertResult | placeResult | 1<<Replaced},
	BopUpdate:   {"bop update", writeTraits | hasValue | hasBkey, statusShape, updateResult},
	BopDelete:   {"bop delete", writeTraits | rangeTraits, statusShape, deleteResult | 1<<BkeyMismatch},
	BopGet:      {"bop get", hasKey | rangeTraits, elementsShape, noRead | placeResult},
	BopCount:    {"bop count", hasKey | rangeTraits, countShape, noItem | 1<<Unreadable | 1<<BkeyMismatch},
	BopIncr:     {"bop incr", writeTraits | hasBkey, statusShape, countResult},
	BopDecr:     {"bop decr", writeTraits | hasBkey, statusShape, countResult},
	BopPosition: {"bop position", hasKey | hasBkey, positionShape, noRead | 1<<BkeyMismatch},
	BopGbp:      {"bop gbp", hasKey, elementsShape, noRead},
	BopPwg:      {"bop pwg", hasKey | hasBkey, elementsShape, noRead | 1<<BkeyMismatch},
	BopMGet:     {"bop mget", hasKeys | rangeTraits, treesShape, 0},
	BopSMGet:    {"bop smget", hasKeys | rangeTraits, mergedShape, placeResult | 1<<TypeMismatch | 1<<AttrError},

	Pipe:    {"pipe", 0, pipeShape, 0},
	GetAttr: {"getattr", hasKey | hasNames, attrsShape, 1<<NotFound | 1<<AttrError},
	SetAttr: {"setattr", hasKey | hasNames | needsName, statusShape, 1<<OK | 1<<NotFound | 1<<AttrError},

	Version:     {"version", inMemcached, versionShape, 0},
	Stats:       {"stats", hasNames | inMemcached, statsShape, 1 << OK},
	FlushAll:    {"flush_all", hasNames | canSilence | inMemcached, statusShape, 1 << OK},
	FlushPrefix: {"flush_prefix", hasNames | needsName | canSilence, statusShape, 1<<OK | 1<<NotFound},
	Config:      {"config", hasNames | needsName, configShape, 0},
	Scrub:       {"scrub", hasNames, statusShape, 1<<OK | 1<<Busy},
	ScanKeys:    {"scan key", hasNames | needsName, keysShape, 0},
	SASLMech:    {"sasl mech", 0, mechanismsShape, 1 << AuthError},
	SASLAuth:    {"sasl auth", hasNames | hasValue, challengeShape, 1<<SASLOK | 1<<AuthError},

	RESP: {name: "RESP"},
}

// String returns the words that start c on the wire, or "pipe".
func (c Command) String() string {
	if name := syntaxes[c].name; name != "" {
		return name
	}
	return "Command(" + strconv.Itoa(int(c)) + ")"
}

func (c Command) is(t traits) bool { return syntaxes[c].traits&t != 0 }

// usesKeys reports whether r is about Keys rather than Key.
func (r *Request) usesKeys() bool {
	return r.Command.is(hasKeys) || len(r.Keys) > 0 && (r.Command == Get || r.Command == Gets)
}

// trims reports whether r asks for the element that it trims.
func (r *Request) trims() bool {
	return r.GetTrim && (r.Command == BopInsert || r.Command == BopUpsert)
}
