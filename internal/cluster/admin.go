package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/arcusbench/arcusbench/internal/connect"
)

// Info says what kind of server a node is.
type Info struct {
	Version     string
	Collections bool // it has the ARCUS collections
	Reference   bool // it is our own server, which understands `config delay`
	Proxy       bool // it serves keys, but has no stats
}

// Probe asks a node what it is, and changes nothing on it.
func Probe(ctx context.Context, d *connect.Dialer, addr string) (Info, error) {
	var info Info
	err := converse(ctx, d, addr, func(c *conversation) (err error) {
		if info.Version, err = c.version(ctx); err != nil {
			return err
		}
		reply, err := c.ask(ctx, "bop count arcusbench:probe 0")
		if errors.Is(err, errHungUp) { // how proxies answer an unknown command
			return nil
		}
		forbidden := reply == "CLIENT_ERROR unauthorized" // only ARCUS limits what a user may do
		if info.Collections = err == nil && (forbidden || !refusal(reply)); !info.Collections {
			return err
		}
		reply, err = c.ask(ctx, "config delay")
		info.Reference = strings.HasPrefix(reply, "delay ")
		if errors.Is(err, errHungUp) {
			return nil
		}
		return err
	})
	if !info.Collections && (err == nil || errors.Is(err, errHungUp)) && isProxy(ctx, d, addr) {
		return Info{Version: cmp.Or(info.Version, "proxy"), Proxy: true}, nil
	}
	return info, diagnose(ctx, d, addr, err)
}

func (c *conversation) version(ctx context.Context) (string, error) {
	reply, err := c.ask(ctx, "version")
	if err != nil {
		return "", err
	}
	if reply == "ERROR" { // a minimal server, which will do if it serves keys
		if reply, err = c.ask(ctx, "get arcusbench:probe"); err == nil && reply != "END" {
			err = c.unexpected("get", reply)
		}
		return "unknown", err
	}
	if refusal(reply) {
		return "", c.unexpected("version", reply)
	}
	version, ok := strings.CutPrefix(reply, "VERSION ")
	if !ok {
		return "", c.foreign(reply)
	}
	return fmt.Sprintf("%.80s", strings.Join(strings.FieldsFunc(c.dialer.Redact(version), blank), " ")), nil
}

// SetDelay makes a reference node hold back its replies. Zero ends that.
func SetDelay(ctx context.Context, addr string, delay time.Duration) error {
	if delay < 0 || delay > time.Hour { // the wire takes 32 bits of microseconds
		return fmt.Errorf("a delay of %v is out of range: use 0 for none, and at most 1h", delay)
	}
	return converse(ctx, nil, addr, func(c *conversation) error {
		command := fmt.Sprintf("config delay %d", delay.Microseconds())
		reply, err := c.ask(ctx, command)
		if err != nil || reply == "END" {
			return err
		}
		return fmt.Errorf("%w: only reference nodes (arcusbench serve) can be slowed", c.unexpected(command, reply))
	})
}

// ScrubStale makes a node drop the items that it no longer owns, and waits until it has.
func ScrubStale(ctx context.Context, d *connect.Dialer, addr string) error {
	return converse(ctx, d, addr, func(c *conversation) error {
		// A scrub that is already running may be working from an older ring.
		reply, err := c.askUntilFree(ctx, "scrub stale")
		switch {
		case err != nil:
			return err
		case reply == "OK":
			return c.awaitScrub(ctx)
		case reply == "NOT_SUPPORTED":
			return fmt.Errorf("%s cannot scrub (NOT_SUPPORTED): it does not know which keys it owns; run it under ZooKeeper", addr)
		case strings.HasPrefix(reply, "ERROR"):
			return fmt.Errorf("%s has no scrub command: start arcus-memcached with -X ascii_scrub.so; stock memcached cannot scrub", addr)
		}
		return c.unexpected("scrub stale", reply)
	})
}

func (c *conversation) awaitScrub(ctx context.Context) error {
	for {
		stats, err := c.stats(ctx, "stats scrub")
		if err != nil || stats["scrubber:status"] != "running" {
			return err
		}
		if err := pause(ctx, 20*time.Millisecond); err != nil {
			return fmt.Errorf("%s is still scrubbing: %w", c.addr, err)
		}
	}
}
