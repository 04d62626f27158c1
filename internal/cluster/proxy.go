package cluster

import (
	"context"
	"errors"

	"github.com/arcusbench/arcusbench/internal/connect"
)

// isProxy reports whether addr, which speaks the memcached protocol, serves keys
// but hangs up on stats, as twemproxy does.
func isProxy(ctx context.Context, d *connect.Dialer, addr string) bool {
	err := converse(ctx, d, addr, func(c *conversation) error {
		_, err := c.ask(ctx, "stats")
		return err
	})
	return errors.Is(err, errHungUp) && converse(ctx, d, addr, func(c *conversation) error {
		reply, err := c.ask(ctx, "get arcusbench:probe")
		if err == nil && reply != "END" {
			return c.unexpected("get", reply)
		}
		return err
	}) == nil
}
