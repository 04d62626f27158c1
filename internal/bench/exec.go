package bench

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"

	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/internal/cluster/process"
)

// runCommand runs an exec event's command, and kills it if the run ends first.
// Node names can come from ZooKeeper, so they never go into the command's text.
func runCommand(ctx context.Context, command string, node cluster.Node, all []cluster.Node) error {
	addrs := make([]string, len(all))
	for i, n := range all {
		addrs[i] = n.Addr
	}
	host, port, _ := net.SplitHostPort(node.Addr) // empty if the event names no node
	cmd := exec.Command("sh", "-c", command)
	cmd.Env = append(os.Environ(),
		"ARCUSBENCH_NODE_NAME="+node.Name, "ARCUSBENCH_NODE_ADDR="+node.Addr,
		"ARCUSBENCH_NODE_HOST="+host, "ARCUSBENCH_NODE_PORT="+port,
		"ARCUSBENCH_SERVERS="+strings.Join(addrs, ","))
	group, err := process.Start(cmd)
	if err != nil {
		return err
	}
	select {
	case <-group.Done():
	case <-ctx.Done():
		group.Kill()
	}
	if err = group.Err(); err != nil && group.Output() != "" {
		return fmt.Errorf("%w: %s", err, group.Output())
	}
	return err
}
