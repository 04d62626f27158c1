package transfer

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/arcusbench/arcusbench/protocol"
)

const (
	scanPage   = 500 // a server takes no other command on that thread meanwhile
	maxPattern = 64
)

// Scan lists the keys that start with prefix and a colon, a page at a time. A key
// can come twice, and one that is written meanwhile may not come. each may use c.
func (c *Conn) Scan(prefix string, each func(keys []string) error) error {
	prefix += ":"
	if c.dialect == protocol.Memcached {
		keys, err := c.dump(prefix)
		for page := range slices.Chunk(keys, scanPage) {
			if err == nil {
				err = each(page)
			}
		}
		return err
	}
	for cursor := uint64(0); ; {
		keys, next, err := c.scanFrom(cursor, prefix)
		if err == nil {
			err = each(keys)
		}
		if cursor = next; err != nil || cursor == 0 {
			return err
		}
	}
}

func (c *Conn) scanFrom(cursor uint64, prefix string) (keys []string, next uint64, err error) {
	pattern := prefix[:min(len(prefix), maxPattern-1)] + "*"
	names := words(strconv.FormatUint(cursor, 10), "count", strconv.Itoa(scanPage), "match", pattern)
	c.ask(&protocol.Request{Command: protocol.ScanKeys, Names: names}, func(r *protocol.Reply) {
		if next = r.Number; r.Status.Failed() {
			err = fmt.Errorf("%s answered scan with %.80q", c.name, r.Text)
		}
		for _, item := range r.Items {
			if key := string(item.Key); strings.HasPrefix(key, prefix) {
				keys = append(keys, key)
			}
		}
	})
	flushErr := c.flush()
	return keys, next, errors.Join(flushErr, err)
}

// Check reports a node whose items cannot be listed and read.
func (c *Conn) Check(prefix string) error {
	if c.dialect == protocol.Memcached {
		if err := c.checkMemcached(prefix); err != nil {
			return fmt.Errorf("%w; that takes memcached 1.6.18 or later, without -X or no_lru_crawler", err)
		}
	} else if _, _, err := c.scanFrom(0, prefix+":"); err != nil {
		return fmt.Errorf("%w; that takes the scan command of arcus-memcached 1.13.4 or later", err)
	}
	return nil
}

// Delete removes keys.
func (c *Conn) Delete(keys []string) error {
	for _, key := range keys {
		c.ask(&protocol.Request{Command: protocol.Delete, Key: []byte(key)}, func(*protocol.Reply) {})
	}
	return c.flush()
}

func words(list ...string) (names [][]byte) {
	for _, word := range list {
		names = append(names, []byte(word))
	}
	return names
}
