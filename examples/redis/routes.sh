#!/usr/bin/env bash
# Sends one load by four routes to the servers of servers.sh. Arguments are passed
# on to each run, as in: routes.sh --rate max
set -euo pipefail
base=${PORT:-7000}
flags=("$@")

route() {
  echo "== $1"
  shift
  arcusbench run kv --protocol redis --warmup 1s --cleanup "$@" "${flags[@]}"
}

route "direct, placed by ketama" --servers "127.0.0.1:$((base + 1)),127.0.0.1:$((base + 2)),127.0.0.1:$((base + 3))"
route "through twemproxy" --servers "127.0.0.1:$base"
route "Redis Cluster, by its slot map" --servers "127.0.0.1:$((base + 11))"
route "Redis Cluster, by its redirects" --servers "127.0.0.1:$((base + 11))" --set redis.learn_slots=false
