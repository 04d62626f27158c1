-- ARGV: an expiry or ''; and 'readable' or ''.
local kind = redis.call('TYPE', key).ok
if kind == 'none' then return 'NOT_FOUND' end
if ARGV[2] == '' then
elseif kind == 'zset' then
  local head = redis.call('ZRANGE', key, -1, -1)[1]
  if redis.call('ZADD', key, '+inf', '#r' .. head:sub(3)) == 1 then redis.call('ZREM', key, head) end
elseif kind == 'list' then
  redis.call('LSET', key, 0, '#r' .. redis.call('LINDEX', key, 0):sub(3))
elseif kind == 'set' then
  redis.call('SADD', key, '#r')
  redis.call('SREM', key, '#u')
else
  return redis.error_reply('ERR only a collection can be made readable')
end
if ARGV[1] ~= '' then expire(ARGV[1]) end
return 'OK'
