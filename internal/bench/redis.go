package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/internal/connect"
	"github.com/arcusbench/arcusbench/internal/redis"
	"github.com/arcusbench/arcusbench/workload"
)

// findRedis asks the nodes what they are, if the protocol is Redis. Those of a
// Redis Cluster are only seeds, and are replaced by its masters.
func (b *testbed) findRedis(ctx context.Context) error {
	if !b.sc.SpeaksRedis() {
		return nil
	}
	b.members.redis = true
	nodes := b.members.current()
	infos, err := b.probeRedis(ctx, nodes)
	if err != nil {
		return err
	}
	seed := slices.IndexFunc(infos, func(info cluster.RedisInfo) bool { return info.Cluster })
	for i, info := range infos {
		switch {
		case seed >= 0 && !info.Cluster:
			return InputError{fmt.Errorf("%s is in a Redis Cluster, but %s is not: list nodes of one kind", nodes[seed].Addr, nodes[i].Addr)}
		case seed < 0 && info.Replica:
			return InputError{fmt.Errorf("%s is a replica, which takes no writes: list its master", nodes[i].Addr)}
		case info.Proxy:
			b.members.proxies = append(b.members.proxies, nodes[i])
		}
	}
	switch {
	case seed >= 0:
		return b.joinRedisCluster(ctx, nodes)
	case !b.sc.Redis.LearnSlots:
		return InputError{errors.New("redis.learn_slots has no effect, as the nodes are not those of a Redis Cluster")}
	}
	return nil
}

func (b *testbed) probeRedis(ctx context.Context, nodes []cluster.Node) ([]cluster.RedisInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	infos := make([]cluster.RedisInfo, len(nodes))
	err := forEach(nodes, func(i int, n cluster.Node) (err error) {
		infos[i], err = cluster.ProbeRedis(ctx, b.sc.Dialer, n.Addr)
		return err
	})
	clear(b.versions)
	for i, info := range infos {
		b.versions[nodes[i].Name] = info.Version
	}
	return infos, err
}

// translated returns load in the protocol of the nodes.
func (b *testbed) translated(load workload.Workload) workload.Workload {
	wrap := redis.Wrap
	if b.sc.Replays() {
		wrap = redis.WrapInOrder
	}
	switch {
	case b.slots != nil:
		return wrap(load, b.slots.cluster)
	case b.sc.SpeaksRedis():
		return wrap(load, nil)
	}
	return load
}

func (m *membership) statsClient(addr string) *cluster.StatsClient {
	if m.redis {
		return cluster.NewRedisStatsClient(m.dialer, addr)
	}
	return cluster.NewStatsClient(m.dialer, addr)
}

// blameUsage marks an error that a flag would have avoided.
func blameUsage(err error) error {
	if errors.Is(err, cluster.ErrWrongProtocol) || connect.IsError(err) {
		return InputError{err}
	}
	return err
}
