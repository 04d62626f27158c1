# What `arcusbench run` does with no argument: the social mix on three local
# nodes, while one joins and another dies.
preset: social
duration: 18s
warmup: 1s

cluster:
  nodes: 3
  detect_delay: 2s    # the dead node's keys fail for this long

events:               # times count from the end of the warm-up
  - 4s:join           # node 4 takes a quarter of the keys, and starts empty
  - 8s:kill:2
