//go:build !linux

package transport

// Native is the fastest Kind for this system.
func Native() (Carrier, error) { return Portable() }
