//go:build !unix

package command

// reportCPU leaves the figures out where there is no getrusage.
func reportCPU(*report) {}
