local head

local function create(first) redis.call('RPUSH', key, first) end

local function open()
  head = redis.call('LINDEX', key, 0)
  return head
end

-- An insert at either end of a full list trims the other.
local function apply(op, _, value)
  local most = tonumber(head:sub(5))
  if head:sub(4, 4) == 'e' and redis.call('LLEN', key) > most then return 'OVERFLOWED' end
  if op == 'first' then
    redis.call('LSET', key, 0, value)
    if redis.call('LPUSH', key, head) > most + 1 then redis.call('LTRIM', key, 0, most) end
  elseif redis.call('RPUSH', key, value) > most + 1 then
    redis.call('LPOP', key)
    redis.call('LSET', key, 0, head)
  end
  return 'STORED'
end
