package cluster

import (
	"context"
	"errors"
	"fmt"
	"syscall"

	"github.com/arcusbench/arcusbench/internal/connect"
)

// diagnose improves on err, from a first conversation with addr, if the cause is
// that only one side speaks TLS.
func diagnose(ctx context.Context, d *connect.Dialer, addr string, err error) error {
	switch {
	case err == nil, connect.IsError(err), errors.Is(err, ErrWrongProtocol), errors.Is(err, syscall.ECONNREFUSED):
		return err
	case !d.TLS() && errors.Is(err, context.DeadlineExceeded): // a TLS server hangs up at once
		return err
	}
	if cause := d.Diagnose(ctx, addr); cause != nil {
		return fmt.Errorf("%s: %w", addr, cause)
	}
	return err
}

// demand returns an error if reply asks for a password that we do not have.
func (c *conversation) demand(reply string) error {
	if err := c.dialer.Demand(reply); err != nil {
		return fmt.Errorf("%s: %w", c.addr, err)
	}
	return nil
}
