-- ARGV: ZRANGEBYSCORE or ZREVRANGEBYSCORE, two scores, an offset and a count.
-- The reply: the lowest bkey if the tree is trimmed, and the members.
local lowest = head:sub(3, 3) == 't' and redis.call('ZRANGE', key, 0, 0)[1] or head
return {lowest ~= head and lowest:sub(1, 8), redis.call(ARGV[1], key, ARGV[2], ARGV[3], 'LIMIT', ARGV[4], ARGV[5])}
