local function create(first) redis.call('SADD', key, first) end

local function open() return redis.call('SCARD', key) > 0 end

local function apply(op, _, member)
  if op == 'insert' then
    return redis.call('SADD', key, member) == 1 and 'STORED' or 'ELEMENT_EXISTS'
  elseif op == 'delete' then
    return redis.call('SREM', key, member) == 1 and 'DELETED' or 'NOT_FOUND_ELEMENT'
  elseif redis.call('SISMEMBER', key, '#r') == 0 then
    return 'UNREADABLE'
  end
  return redis.call('SISMEMBER', key, member) == 1 and 'EXIST' or 'NOT_EXIST'
end
