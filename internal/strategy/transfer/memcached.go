package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// Stock memcached has neither scan nor getattr. This file uses what it has instead.

const maxLine = 16 << 10

// askLines queues a command whose reply is lines, until each says that it has had the last.
func (c *Conn) askLines(command string, each func(line string) (last bool, err error)) {
	c.out = append(append(c.out, command...), "\r\n"...)
	c.handlers = append(c.handlers, func() error {
		for last := false; !last; {
			line, err := c.line()
			if err != nil {
				return err
			}
			if last, err = each(line); err != nil {
				return fmt.Errorf("%w to %s: %.80q", err, command, line)
			}
		}
		return nil
	})
}

var errUnexpected = errors.New("unexpected answer")

func (c *Conn) line() (string, error) {
	for len(c.in)-c.used < maxLine || bytes.IndexByte(c.in[c.used:], '\n') >= 0 {
		if line, _, whole := bytes.Cut(c.in[c.used:], []byte("\n")); whole {
			c.used += len(line) + 1
			return strings.TrimSuffix(string(line), "\r"), nil
		}
		if err := c.fill(); err != nil {
			return "", err
		}
	}
	return "", errors.New("it sent a line with no end")
}

// dump lists the keys with a prefix. It walks the hash table, as a walk of the
// LRUs misses the items that are in use.
func (c *Conn) dump(prefix string) (keys []string, err error) {
	for start := time.Now(); ; time.Sleep(20 * time.Millisecond) {
		busy := false
		c.askLines("lru_crawler metadump hash", func(line string) (bool, error) {
			item, listed := strings.CutPrefix(line, "key=")
			if busy = strings.HasPrefix(line, "BUSY") && time.Since(start) < patience; !listed && !busy && line != "END" {
				return true, errUnexpected
			}
			escaped, _, _ := strings.Cut(item, " ")
			// A binary client's key may hold blanks, and would be read as another command.
			if key, _ := url.PathUnescape(escaped); listed && strings.HasPrefix(key, prefix) && !strings.ContainsAny(key, " \r\n\x00") {
				keys = append(keys, strings.Clone(key))
			}
			return !listed, nil
		})
		if err := c.flush(); err != nil || !busy {
			return keys, err
		}
	}
}

// askLife is to memcached what askAttrs is to ARCUS.
func (c *Conn) askLife(it *item) {
	c.askLines("mg "+it.key+" t", func(line string) (bool, error) {
		if line == "EN" {
			return true, nil
		}
		left, err := strconv.ParseInt(strings.TrimPrefix(line, "HD t"), 10, 64)
		if err != nil {
			return true, errUnexpected
		}
		if left != 0 { // which would mean for ever, as -1 does here
			it.kind, it.secondsLeft = kv, max(left, 0)
		}
		return true, nil
	})
}

func (c *Conn) checkMemcached(prefix string) error {
	c.askLife(&item{key: prefix + ":probe"})
	if err := c.flush(); err != nil {
		return err
	}
	c.askLines("stats settings", func(line string) (bool, error) {
		if line == "STAT dump_enabled no" || line == "STAT lru_crawler no" || line != "END" && !strings.HasPrefix(line, "STAT ") {
			return true, errUnexpected
		}
		return line == "END", nil
	})
	return c.flush()
}
