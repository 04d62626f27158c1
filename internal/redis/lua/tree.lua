local head, size

local function create(first) redis.call('ZADD', key, '+inf', first) end

local function open()
  head = redis.call('ZRANGE', key, -1, -1)[1]
  return head
end

local function add(score, member)
  local overflow = head:sub(4, 4)
  size = size or redis.call('ZCARD', key) - 1
  local full = size >= tonumber(head:sub(5))
  if full and overflow == 'e' then return 'OVERFLOWED' end
  redis.call('ZADD', key, score, member)
  if not full then
    size = size + 1
    return 'STORED'
  end
  local lowest = redis.call('ZRANK', key, member) == 0
  redis.call('ZREMRANGEBYRANK', key, 0, 0)
  if overflow == 'm' and head:sub(3, 3) ~= 't' then
    redis.call('ZREM', key, head)
    head = head:sub(1, 2) .. 't' .. head:sub(4)
    create(head)
  end
  return lowest and 'OUT_OF_RANGE' or 'STORED'
end

local function apply(op, score, member)
  if op == 'delete' then
    size = nil
    return redis.call('ZREMRANGEBYSCORE', key, score, member) > 0 and 'DELETED' or 'NOT_FOUND_ELEMENT'
  end
  local old = redis.call('ZRANGEBYSCORE', key, score, score)[1]
  if not old then
    return (op == 'insert' or op == 'upsert') and add(score, member) or 'NOT_FOUND_ELEMENT'
  elseif op == 'insert' then
    return 'ELEMENT_EXISTS'
  elseif op == 'eflag' then
    member = member .. old:sub(10 + old:byte(9))
  elseif op == 'value' then
    member = old:sub(1, 9 + old:byte(9)) .. member
  end
  redis.call('ZREM', key, old)
  redis.call('ZADD', key, score, member)
  return op == 'upsert' and 'REPLACED' or 'UPDATED'
end
