-- ARGV: the head to create a missing collection with, or ''; its expiry; then
-- three words for each write. The reply has a status for each.
local created = ARGV[1] ~= '' and redis.call('EXISTS', key) == 0
if created then
  create(ARGV[1])
  expire(ARGV[2])
end
if #ARGV == 2 then return created and 'CREATED' or 'EXISTS' end
if not open() then return 'NOT_FOUND' end
local statuses = {}
for i = 3, #ARGV, 3 do
  statuses[i / 3] = apply(ARGV[i], ARGV[i + 1], ARGV[i + 2])
end
if created and statuses[1] == 'STORED' then statuses[1] = 'CREATED_STORED' end
return statuses
