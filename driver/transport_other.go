//go:build !linux

package driver

import "runtime"

func newTransport(bool) (transport, error) { return newPortable(), nil }

func claimThread() (release func()) { return func() {} }

func yieldThread() { runtime.Gosched() }
