package bench

import (
	"os"
	"regexp"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/arcusbench/arcusbench/internal/version"
	"github.com/arcusbench/arcusbench/results"
)

var cpuModel = regexp.MustCompile(`(?m)^model name\s*: (.+)$`)

// environment describes this machine. What cannot be found out is left empty.
func environment() results.Environment {
	env := results.Environment{Version: version.String(), Go: runtime.Version(), OS: runtime.GOOS, Arch: runtime.GOARCH, Cores: runtime.NumCPU()}
	env.Host, _ = os.Hostname()
	var system unix.Utsname
	if unix.Uname(&system) == nil {
		env.Kernel = unix.ByteSliceToString(system.Release[:])
	}
	info, _ := os.ReadFile("/proc/cpuinfo")
	if m := cpuModel.FindSubmatch(info); m != nil {
		env.CPU = string(m[1])
	}
	return env
}

// usableCores knows a container's quota, as it is read before leaveSpareProc.
var usableCores = min(runtime.NumCPU(), runtime.GOMAXPROCS(0))

// leaveSpareProc lets Go run the work beside the event loops without taking a processor from one of them.
func leaveSpareProc(threads int) {
	if runtime.GOMAXPROCS(0) <= threads {
		runtime.GOMAXPROCS(threads + 1)
	}
}
