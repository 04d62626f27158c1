#!/usr/bin/env bash
# Runs servers on loopback for the other examples here, until it is interrupted.
# Needs Debian's redis-server and nutcracker. With PORT=7000, the default:
#
#   7000         twemproxy, in front of 7001-7003
#   7001-7003    stand-alone nodes
#   7011-7013    the masters of a Redis Cluster
#   7014-7016    their replicas
set -euo pipefail
base=${PORT:-7000}
dir=$(mktemp -d)
pids=()
stop() {
  kill "${pids[@]}" 2>/dev/null || true
  wait
  rm -rf "$dir"
}
trap stop EXIT
trap exit INT TERM

# start runs a node, and fails if its port is taken.
start() {
  local port=$((base + $1))
  shift
  mkdir "$dir/$port"
  redis-server --port "$port" --bind 127.0.0.1 --save '' --dir "$dir/$port" "$@" >"$dir/$port/log" &
  pids+=($!)
  until grep -q 'Ready to accept' "$dir/$port/log" 2>/dev/null; do
    kill -0 $! 2>/dev/null || { cat "$dir/$port/log" >&2 && exit 1; }
    sleep 0.05
  done
}

cat >"$dir/twemproxy.yml" <<YAML
pool:
  listen: 127.0.0.1:$base
  redis: true
  distribution: ketama
  servers:
YAML
for i in 1 2 3; do
  start "$i"
  echo "    - 127.0.0.1:$((base + i)):1 node-$i" >>"$dir/twemproxy.yml"
done
PATH=$PATH:/usr/sbin nutcracker -c "$dir/twemproxy.yml" -a 127.0.0.1 -s $((base + 9)) -o "$dir/twemproxy.log" &
pids+=($!)

nodes=()
for i in 11 12 13 14 15 16; do
  start "$i" --cluster-enabled yes --cluster-node-timeout 2000 --repl-diskless-sync-delay 0
  nodes+=("127.0.0.1:$((base + i))")
done
redis-cli --cluster create "${nodes[@]}" --cluster-replicas 1 --cluster-yes >/dev/null
for i in 11 12 13; do
  until redis-cli -p $((base + i)) cluster info | grep -q cluster_state:ok; do sleep 0.1; done
done
echo ready
wait
