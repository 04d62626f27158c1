package scenario

import "slices"

// The values of Scenario.Protocol. ARCUS covers stock memcached, and Redis Valkey.
const (
	ProtocolARCUS = "arcus"
	ProtocolRedis = "redis"
)

// redisCommand is the simplest server command for a local Redis node.
const redisCommand = `redis-server --port {port} --bind 127.0.0.1 --save ""`

// Redis holds the settings that only the Redis protocol has.
type Redis struct {
	// LearnSlots sends each command straight to its owner in a Redis Cluster.
	// Without it they go to the masters in turn, and most are redirected.
	LearnSlots bool `yaml:"learn_slots"`
}

// SpeaksRedis reports whether the nodes are Redis or Valkey.
func (s *Scenario) SpeaksRedis() bool { return s.Protocol == ProtocolRedis }

func (s *Scenario) idleRedis() []idleSetting {
	if s.SpeaksRedis() {
		return nil
	}
	return []idleSetting{{path: "redis", why: "the protocol is not redis; add --protocol redis"}}
}

// checkRedis refuses what only ARCUS can do.
func (l *loader) checkRedis() error {
	c := &l.Cluster
	switch {
	case !l.SpeaksRedis():
		return nil
	case c.ZK != "":
		return l.written.errorf("cluster.zk", "Redis nodes do not register in ZooKeeper; list them, or one node of a Redis Cluster, with --servers")
	case l.Local() && c.ServerCmd == "":
		return l.written.errorf("protocol", "the built-in nodes do not speak redis; add --servers HOST:PORT,... or --server-cmd '%s'", redisCommand)
	case slices.ContainsFunc(l.Events, func(e Event) bool { return e.Action == Scrub }):
		return l.written.errorf("protocol", "Redis has no scrub; remove that event")
	case l.Placement.Backups > 0:
		return l.written.errorf("placement.backups", "copies items with ARCUS commands, which Redis lacks; measure the replicas of a Redis Cluster instead")
	case l.Strategy.Handover == Warm:
		return l.written.errorf("strategy.handover", "warm copies items with ARCUS commands, which Redis lacks; measure the resharding of a Redis Cluster instead")
	case l.Strategy.Gzip:
		return l.written.errorf("strategy.gzip", "marks a compressed value in its flags, which Redis does not keep")
	}
	return nil
}
