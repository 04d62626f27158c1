return redis.call('ZCOUNT', key, ARGV[1], ARGV[2])
