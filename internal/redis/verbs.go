package redis

import (
	"crypto/sha1"
	"embed"
	"encoding/hex"
	"regexp"

	"github.com/arcusbench/arcusbench/internal/redis/resp"
)

// A verb is the words of a command that come before its keys, encoded.
type verb struct {
	words int
	text  []byte
	// source is what a script's text is replaced by on a node that lacks it.
	source []byte
}

var (
	get, mget, set, del    = native("GET"), native("MGET"), native("SET"), native("DEL")
	expire                 = native("EXPIRE")
	zrevrange, zremByScore = native("ZREVRANGE"), native("ZREMRANGEBYSCORE")
	smembers, smismember   = native("SMEMBERS"), native("SMISMEMBER")
	srem, lrange           = native("SREM"), native("LRANGE")

	treeWrite = script("expire", "tree", "write")
	setWrite  = script("expire", "set", "write")
	listWrite = script("expire", "list", "write")
	setAttr   = script("expire", "setattr")
	counter   = script("expire", "counter")
	itemWrite = script("expire", "item")

	treeRange    = script("readable", "range")
	treeCount    = script("readable", "count")
	treePosition = script("readable", "position")
	treeRanks    = script("readable", "ranks")

	asking = resp.AppendCommand(nil, "ASKING")
)

func native(name string) *verb { return &verb{words: 1, text: resp.AppendBulk(nil, name)} }

//go:embed lua/*.lua
var luaFiles embed.FS

var luaComment = regexp.MustCompile(`(?m)(^| )-- .*$`)

// script joins files into a script on one key.
func script(names ...string) *verb {
	source := []byte("local key = KEYS[1]\n")
	for _, name := range names {
		text, err := luaFiles.ReadFile("lua/" + name + ".lua")
		if err != nil {
			panic(err) // the names are constants
		}
		source = append(source, luaComment.ReplaceAll(text, nil)...)
	}
	sum := sha1.Sum(source)
	words := func(command, script string) []byte {
		return resp.AppendInt(resp.AppendBulk(resp.AppendBulk(nil, command), script), 1)
	}
	return &verb{words: 3, text: words("EVALSHA", hex.EncodeToString(sum[:])), source: words("EVAL", string(source))}
}
