-- expire takes an ARCUS expiry: 0 and -1 are never, and above 30 days is a date.
local function expire(text)
  local time = tonumber(text)
  if time == 0 or time == -1 then
    redis.call('PERSIST', key)
  else
    redis.call(time > 2592000 and 'EXPIREAT' or 'EXPIRE', key, text)
  end
end
