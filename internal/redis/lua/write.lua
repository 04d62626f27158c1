-- ARGV has three words for each write, and the reply a status. 'create' takes an
-- expiry and a head; 'ensure' is the same, as the first half of an insert.
local statuses, present, created = {}, false, false
for i = 1, #ARGV, 3 do
  local op = ARGV[i]
  if op == 'create' or op == 'ensure' then
    created = redis.call('EXISTS', key) == 0
    if created then
      create(ARGV[i + 2])
      expire(ARGV[i + 1])
    end
    if op == 'create' then return created and 'CREATED' or 'EXISTS' end
  else
    present = present or open()
    local status = present and apply(op, ARGV[i + 1], ARGV[i + 2]) or 'NOT_FOUND'
    statuses[#statuses + 1] = created and 'CREATED_' .. status or status
    created = false
  end
end
return statuses
