package cluster

import (
	"context"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/arcusbench/arcusbench/internal/connect"
)

const (
	keysPerPass     = 1 << 20 // bounds our memory
	deletesPerWrite = 500     // so few that the replies fit in the socket's buffer
)

// validPrefix is the ARCUS rule. It excludes "<null>", which would flush the keys that have no prefix.
var validPrefix = regexp.MustCompile(`^[A-Za-z0-9_+.][A-Za-z0-9_+.-]*$`)

func checkPrefix(prefix string) error {
	if !validPrefix.MatchString(prefix) {
		return fmt.Errorf("%q is not a key prefix: use letters, digits and _-+. and do not start with -", prefix)
	}
	return nil
}

// Cleanup removes the keys that start with prefix and a colon, and nothing else.
func Cleanup(ctx context.Context, d *connect.Dialer, addr, prefix string) error {
	if err := checkPrefix(prefix); err != nil {
		return err
	}
	return converse(ctx, d, addr, func(c *conversation) error {
		command := "flush_prefix " + prefix
		reply, err := c.ask(ctx, command)
		switch {
		case err != nil, reply == "OK", reply == "NOT_FOUND":
			return err
		case strings.HasPrefix(reply, "ERROR"):
			return c.deleteByPrefix(ctx, prefix+":")
		}
		return c.unexpected(command, reply)
	})
}

// deleteByPrefix cleans a stock memcached. A dump can miss items that move while it runs, hence the passes.
func (c *conversation) deleteByPrefix(ctx context.Context, prefix string) error {
	for {
		keys, err := c.listKeys(ctx, prefix)
		if err != nil {
			return err
		}
		if deleted, err := c.deleteKeys(ctx, keys); err != nil || deleted == 0 {
			return err
		}
	}
}

func (c *conversation) listKeys(ctx context.Context, prefix string) ([]string, error) {
	// Walking the hash table misses less than walking the LRUs, but older servers cannot.
	line, err := c.askUntilFree(ctx, "lru_crawler metadump hash")
	if err == nil && line != "END" && !strings.HasPrefix(line, "key=") {
		line, err = c.askUntilFree(ctx, "lru_crawler metadump all")
	}
	var keys []string
	for ; err == nil && line != "END"; line, err = c.line(ctx) {
		item, ok := strings.CutPrefix(line, "key=")
		if !ok {
			return nil, fmt.Errorf("%w: to list keys it needs memcached 1.4.31 or later, without -X or no_lru_crawler",
				c.unexpected("lru_crawler metadump", line))
		}
		escaped, _, _ := strings.Cut(item, " ")
		key, _ := url.PathUnescape(escaped)
		// A binary client's key may hold blanks, and would then be read as another key or command.
		if strings.HasPrefix(key, prefix) && !strings.ContainsAny(key, " \r\n\x00") && len(keys) < keysPerPass {
			keys = append(keys, strings.Clone(key))
		}
	}
	return keys, err
}

func (c *conversation) deleteKeys(ctx context.Context, keys []string) (deleted int, err error) {
	for batch := range slices.Chunk(keys, deletesPerWrite) {
		reply, err := c.ask(ctx, "delete "+strings.Join(batch, "\r\ndelete "))
		for i, key := range batch {
			if i > 0 {
				reply, err = c.line(ctx)
			}
			switch {
			case err != nil:
				return 0, err
			case reply == "DELETED":
				deleted++
			case reply != "NOT_FOUND":
				return 0, c.unexpected("delete "+key, reply)
			}
		}
	}
	return deleted, nil
}
