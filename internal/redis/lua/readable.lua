local head = redis.call('ZRANGE', key, -1, -1)[1]
if not head then return 'NOT_FOUND' end
if head:sub(2, 2) ~= 'r' then return 'UNREADABLE' end
