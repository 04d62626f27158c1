-- ARGV: 'asc' or 'desc', a score, and for neighbours how many on each side.
local member = redis.call('ZRANGEBYSCORE', key, ARGV[2], ARGV[2])[1]
if not member then return 'NOT_FOUND_ELEMENT' end
local desc = ARGV[1] == 'desc'
local above = desc and 1 or 0 -- the head
local position = redis.call(desc and 'ZREVRANK' or 'ZRANK', key, member) - above
if not ARGV[3] then return position end
local first, last = math.max(position - ARGV[3], 0), position + ARGV[3]
return {position, redis.call(desc and 'ZREVRANGE' or 'ZRANGE', key, first + above, last + above)}
