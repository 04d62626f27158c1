-- ARGV: append, prepend, cas or touch; a value; an expiry; and for cas the start
-- of the SHA-1 of the value that was read.
local op = ARGV[1]
if redis.call('EXISTS', key) == 0 then
  return (op == 'cas' or op == 'touch') and 'NOT_FOUND' or 'NOT_STORED'
elseif op == 'touch' then
  expire(ARGV[3])
  return 'TOUCHED'
elseif op == 'append' then
  redis.call('APPEND', key, ARGV[2])
elseif op == 'prepend' then
  redis.call('SET', key, ARGV[2] .. redis.call('GET', key), 'KEEPTTL')
elseif redis.sha1hex(redis.call('GET', key)):sub(1, 16) == ARGV[4] then
  redis.call('SET', key, ARGV[2])
  expire(ARGV[3])
else
  return 'EXISTS'
end
return 'STORED'
