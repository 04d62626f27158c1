package server

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// randomCommands writes requests that meet often: few keys, small numbers.
// It leaves out what has no fixed answer: short lifetimes, random set members,
// CAS values, and the attributes that ARCUS leaves uninitialised.
type randomCommands struct {
	*rand.Rand
	// Each seed has its own temperament.
	hexShare, treeShare float64
	bkeys               int
	large               bool // trees of many leaves
}

func newRandomCommands(seed uint64) *randomCommands {
	g := &randomCommands{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.hexShare = oneOf(g, 0, 0.03, 0.5, 0.97, 1)
	g.treeShare = oneOf(g, 0.3, 0.7, 0.95)
	g.bkeys = oneOf(g, 6, 12, 40, 250)
	g.large = g.bkeys == 250 && g.chance(0.7)
	return g
}

func oneOf[T any](g *randomCommands, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *randomCommands) chance(p float64) bool         { return g.Float64() < p }
func (g *randomCommands) pick(choices ...string) string { return oneOf(g, choices...) }
func (g *randomCommands) num(lo, hi int) string         { return fmt.Sprint(lo + g.IntN(hi-lo+1)) }

func (g *randomCommands) maybe(p float64, words string) string {
	if g.chance(p) {
		return words
	}
	return ""
}

// request is a command line, and the data line that follows it if any.
type request []string

func line(words ...string) request {
	return request{strings.Join(strings.Fields(strings.Join(words, " ")), " ")}
}

func (r request) and(data string) request { return append(r, data) }

func size(data string) string { return fmt.Sprint(len(data)) }

// key usually returns a key meant for this kind of item.
func (g *randomCommands) key(kind string) string {
	if g.chance(0.04) {
		return g.pick("k:0", "l:0", "s:0", "m:0", "b:0", "plain", ":colon", "bad/prefix:1", "-dash:1")
	}
	if kind == "b" {
		return "b:" + g.num(0, 6)
	}
	return kind + ":" + g.num(0, 1)
}

func (g *randomCommands) value() string {
	if g.large && g.chance(0.5) {
		return strings.Repeat("x", oneOf(g, 100, 300, 900, 2500))
	}
	return g.pick("a", "bc", "def", "0", "7", "41", "007", "+5", "-3", " 8", "9 z", "18446744073709551615", "18446744073709551616", "1\r\n2")
}

func (g *randomCommands) exptime() string {
	return g.pick("0", "0", "0", "0", "0", "0", "0", "100000", "100000", "-1", "-2", "2592001")
}

func (g *randomCommands) maxCount() string {
	if g.large {
		return g.pick("0", "60", "100", "-1")
	}
	return g.pick("1", "2", "3", "3", "4", "5", "8", "0", "-1", "60000")
}

func (g *randomCommands) overflow(kind string) string {
	switch {
	case kind == "b" || g.chance(0.1):
		return g.pick("smallest_trim", "smallest_trim", "largest_trim", "largest_trim", "smallest_silent_trim", "largest_silent_trim", "error")
	case kind == "l" || g.chance(0.1):
		return g.pick("head_trim", "tail_trim", "error")
	}
	return "error"
}

func (g *randomCommands) spec(kind string) string {
	return strings.Join([]string{g.num(0, 9), g.exptime(), g.maxCount(), g.maybe(0.7, g.overflow(kind)), g.maybe(0.04, "unreadable")}, " ")
}

func (g *randomCommands) create(kind string) string { return g.maybe(0.6, "create "+g.spec(kind)) }

func (g *randomCommands) removal() string { return g.maybe(0.08, g.pick("delete", "drop")) }

func (g *randomCommands) bkeyOfKind(hex bool) string {
	switch {
	case hex:
		return fmt.Sprintf("0x%02x%s", g.IntN(g.bkeys), g.maybe(0.2, g.pick("00", "7f", "FF", "0000000000000001")))
	case g.chance(0.02):
		return "18446744073709551615"
	}
	return g.num(0, g.bkeys)
}

func (g *randomCommands) bkey() string { return g.bkeyOfKind(g.chance(g.hexShare)) }

func (g *randomCommands) bkeyRange() string {
	hex := g.chance(g.hexShare)
	low, high := "0", "9999"
	if hex {
		low, high = "0x00", "0xFF"
	}
	a, b := g.bkeyOfKind(hex), g.bkeyOfKind(hex)
	return g.pick(a, a+".."+b, a+".."+b, low+".."+high, high+".."+low, a+".."+low, a+".."+high)
}

func (g *randomCommands) flagBytes(n int) string {
	text := "0x"
	for range n {
		text += g.pick("00", "01", "02", "03", "f0")
	}
	return text
}

func (g *randomCommands) eflag() string { return g.flagBytes(1 + g.IntN(3)) }

func (g *randomCommands) filter() string {
	width := oneOf(g, 1, 1, 2)
	compare, values := g.pick("EQ", "NE", "NE", "LT", "LE", "GT", "GE"), g.flagBytes(width)
	for compare[1] != 'T' && g.chance(0.2) {
		values += "," + g.flagBytes(width)
	}
	bits := g.maybe(0.4, g.pick("&", "|", "^")+" "+g.flagBytes(width))
	return g.maybe(0.35, strings.Join([]string{g.pick("0", "0", "1"), bits, compare, values}, " "))
}

// names returns the size and count of a list, and the list.
func (g *randomCommands) names(prefix string, most int) (header, list string) {
	var names []string
	for _, i := range g.Perm(most)[:1+g.IntN(most)] {
		names = append(names, fmt.Sprint(prefix, i))
	}
	if g.chance(0.03) {
		// A repeated field can make ARCUS write past the end of a buffer.
		if odd := g.pick(names[0], "k:0", "none"); odd[0] != 'f' {
			names = append(names, odd)
		}
	}
	list = strings.Join(names, g.pick(" ", " ", " ", ","))
	return fmt.Sprint(len(list), len(names)), list
}

func (g *randomCommands) keyValue() request {
	key, value, quiet := g.key("k"), g.value(), g.maybe(0.05, "noreply")
	header, list := g.names("k:", 3)
	return oneOf(g,
		line(g.pick("set", "set", "add", "replace", "append", "prepend"), key, g.num(0, 9), g.exptime(), size(value), quiet).and(value),
		line("cas", key, "0 0", size(value), "999999999999", quiet).and(value),
		line("get", key, g.maybe(0.5, g.key("k"))),
		line("mget", header).and(list),
		line(g.pick("incr", "decr"), key, g.num(0, 50), g.maybe(0.5, "3 "+g.exptime()+" 10"), quiet),
	)
}

func (g *randomCommands) anyItem() request {
	kind := g.pick("k", "l", "s", "m", "b", "b", "b", "b")
	key := g.key(kind)
	change := func() string {
		return g.pick("expiretime="+g.exptime(), "maxcount="+g.maxCount(), "overflowaction="+g.overflow(kind),
			"readable=on", "readable=on", "maxbkeyrange=0", "maxbkeyrange="+g.bkey(), "readable=off")
	}
	return oneOf(g,
		line("getattr", key),
		line("getattr", key, g.pick("type", "flags", "count", "maxbkeyrange", "trimmed", "nope"), g.maybe(0.5, "readable")),
		line("setattr", key, change(), g.maybe(0.3, change())),
		line("setattr", key, change()),
		line(strings.Replace(kind, "k", "b", 1)+"op create", key, g.spec(kind), g.maybe(0.05, "noreply")),
		oneOf(g, line("touch", key, g.exptime()), line("delete", key, g.maybe(0.2, "0"), g.maybe(0.2, "noreply"))),
	)
}

// administration returns a request that leaves the items alone.
func (g *randomCommands) administration() request {
	setting := g.pick("max_list_size", "max_set_size", "max_map_size", "max_btree_size", "max_element_bytes",
		"scrub_count", "max_stats_prefixes", "verbosity", "memlimit", "nope")
	return oneOf(g,
		line("config", setting),
		line("config", setting, g.pick("x", "0", "1 2")),
		line("config", strings.Replace(setting, "memlimit", "maxconns x", 1), g.pick("1", "20", "2048", "60000")),
		line("flush_prefix", g.pick("unused", strings.Repeat("p", 251)), g.pick("", "5", "x", "-1", "1 2", "noreply", "0 noreply")),
		line("flush_all", g.pick("x", "-1", "x noreply", "1 2 3")),
		line("scan", g.pick("key", "prefix", "x"), g.pick("x", strings.Repeat("0", 32), "0 count 0", "0 count", "0 type KK", "0 match *a*b*c*d*", `0 match \a`)),
		line("stats", g.pick("nope", "prefixes x", "prefixlist", "prefixlist x", "prefixlist item unused")),
		line(g.pick("ready", "version", "get", "nope", "scrub stale", "scrub x", ""), strings.Repeat("w ", oneOf(g, 0, 0, 1, 27, 28, 40))),
	)
}

func (g *randomCommands) indexes() string { return g.num(-6, 6) + g.maybe(0.6, ".."+g.num(-6, 6)) }

func (g *randomCommands) fields(words ...string) request {
	r := line(words...)
	header, list := g.names("f", 5)
	if g.chance(0.2) {
		return request{strings.Replace(r[0], "FIELDS", "0 0", 1)}
	}
	return request{strings.Replace(r[0], "FIELDS", header, 1), list}
}

// write returns a command that may be part of a pipe, ending in last.
func (g *randomCommands) write(last string) request {
	value, drop := g.value(), g.maybe(0.3, "drop")
	if g.chance(g.treeShare) {
		return g.treeWrite(last)
	}
	return oneOf(g,
		line("lop insert", g.key("l"), g.pick("0", "-1", g.num(-5, 5)), size(value), g.create("l"), last).and(value),
		line("lop insert", g.key("l"), g.pick("0", "-1", g.num(-5, 5)), size(value), last).and(value),
		line("lop delete", g.key("l"), g.indexes(), drop, last),
		line("sop insert", g.key("s"), size(value), g.create("s"), last).and(value),
		line("sop delete", g.key("s"), size(value), drop, last).and(value),
		line("sop exist", g.key("s"), size(value), last).and(value),
		line("mop", g.pick("insert", "upsert"), g.key("m"), "f"+g.num(0, 5), size(value), g.create("m"), last).and(value),
		line("mop update", g.key("m"), "f"+g.num(0, 5), size(value), last).and(value),
		g.fields("mop delete", g.key("m"), "FIELDS", drop, last),
	)
}

func (g *randomCommands) treeWrite(last string) request {
	key, bkey, value := g.key("b"), g.bkey(), g.value()
	if g.chance(0.7) || g.large && g.chance(0.8) {
		if last == "" {
			last = g.maybe(0.3, "getrim")
		}
		return line("bop", g.pick("insert", "insert", "upsert"), key, bkey, g.maybe(0.7, g.eflag()), size(value), g.create("b"), last).and(value)
	}
	flag := g.pick("", "0", g.eflag(), g.num(0, 2)+" "+g.pick("&", "|", "^")+" "+g.pick(g.eflag(), g.flagBytes(1), "0"))
	return oneOf(g,
		line("bop update", key, bkey, flag, size(value), last).and(value),
		line("bop update", key, bkey, flag, "-1", last),
		line("bop delete", key, g.bkeyRange(), g.filter(), g.maybe(0.7, g.num(0, 4)), g.maybe(0.3, "drop"), last),
		line("bop", g.pick("incr", "decr"), key, bkey, g.num(0, 20), g.maybe(0.5, g.num(0, 9)+" "+g.maybe(0.5, g.eflag())), last),
	)
}

func (g *randomCommands) read() request {
	if !g.chance(g.treeShare) {
		return oneOf(g,
			line("lop get", g.key("l"), g.indexes(), g.removal()),
			line("sop get", g.key("s"), g.pick("0", "1000", "1001"), g.removal()),
			g.fields("mop get", g.key("m"), "FIELDS", g.removal()),
		)
	}
	key, order := g.key("b"), g.pick("asc", "desc")
	page := g.maybe(0.3, g.num(0, 4)) + " " + g.pick(g.num(0, 4), g.num(1, 12), "50")
	header, list := g.names("b:", 7)
	smget := line("bop smget", header, g.bkeyRange(), g.filter(), page, g.pick("", "duplicate", "unique")).and(list)
	get := line("bop get", key, g.bkeyRange(), g.filter(), g.maybe(0.6, page), g.removal())
	return oneOf(g, smget, smget, smget, smget, get, get,
		line("bop mget", header, g.bkeyRange(), g.filter(), page).and(list),
		line("bop count", key, g.bkeyRange(), g.filter()),
		line("bop position", key, g.bkey(), order),
		line("bop pwg", key, g.bkey(), order, g.maybe(0.8, g.pick(g.num(0, 4), "100", "101"))),
		line("bop gbp", key, order, g.num(0, 8)+g.maybe(0.7, ".."+g.num(0, g.bkeys))),
	)
}

func (g *randomCommands) pipe() request {
	var r request
	for range oneOf(g, 1, 2, 3, 5, 8, 8, 20, 1+g.IntN(2)*oneOf(g, 1, 1, 1, 1, 1, 1, 498, 499, 503)) {
		step := g.write("pipe")
		if g.chance(0.02) {
			step = oneOf(g, g.spoil(step), g.spoil(step), g.keyValue(), g.write("noreply"), line("getattr b:0 type"))
		}
		r = append(r, step...)
	}
	return append(r, g.write("")...)
}

var largeNumber = regexp.MustCompile(` \d{3,10}( |$)`)

// spoil drops, repeats, adds or changes a word of the command line.
func (g *randomCommands) spoil(r request) request {
	if largeNumber.MatchString(r[0]) {
		return r // as a size, it would swallow the requests that follow
	}
	words := strings.Split(r[0], " ")
	i := g.IntN(len(words))
	junk := g.pick("x", "-1", "0", "1", "+2", "-0", "1x", "0x", "0x1", "0x01", "0xZZ", "0x01,", "0x01,,0x02", "0x01,0x0203",
		"1..", "..", "1..0x01", "31", "99999999999999999999", "0x"+strings.Repeat("01", 32), strings.Repeat("f", 251),
		"noreply", "pipe", "drop", "delete", "create", "getrim", "unreadable", "unique", "error", "EQ", "&", "asc", "a=b", "")
	switch g.IntN(5) {
	case 0:
		words = slices.Delete(words, i, i+1)
	case 1:
		words = slices.Insert(words, i, words[i])
	case 2:
		words = slices.Insert(words, i+1, junk)
	case 3:
		words = append(words, junk)
	default:
		words[i] = junk
	}
	return append(request{strings.Join(words, " ")}, r[1:]...)
}

func (g *randomCommands) next() request {
	var r request
	switch n := g.IntN(100); {
	case n < 3:
		return g.pipe()
	case n < 4:
		return g.administration()
	case n < 10:
		r = g.keyValue()
	case n < 20:
		r = g.anyItem()
	case n < 60:
		r = g.write(g.maybe(0.04, "noreply"))
	default:
		r = g.read()
	}
	if g.chance(0.15) {
		return g.spoil(r)
	}
	return r
}
