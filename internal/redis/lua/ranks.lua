-- ARGV: ZRANGE or ZREVRANGE, and two ranks.
return redis.call(ARGV[1], key, ARGV[2], ARGV[3])
