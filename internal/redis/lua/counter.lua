-- ARGV: INCRBY or DECRBY, and the amount; to create, the first value and an expiry.
if redis.call('EXISTS', key) == 0 then
  if not ARGV[3] then return 'NOT_FOUND' end
  redis.call('SET', key, ARGV[3])
  expire(ARGV[4])
elseif redis.call(ARGV[1], key, ARGV[2]) < 0 then
  redis.call('SET', key, 0, 'KEEPTTL')
end
-- As text, since a Lua number holds only 53 bits.
return {redis.call('GET', key)}
