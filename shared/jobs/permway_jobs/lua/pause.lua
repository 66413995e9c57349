-- A piece gives way: it keeps its state and stays first in its job, which now takes turns with the split ones.
local id, step, holder, state = unpack(ARGV)
if redis.call('ZREM', P .. 'leases', id .. ' ' .. step .. ' ' .. holder) == 0 or not is_active(id) then return 0 end
redis.call('HSET', job(id, 'paused'), step, state)
redis.call('HSET', job(id), 'slow', 1)
redis.call('HDEL', job(id, 'tries'), step)
if redis.call('LPUSH', job(id, 'todo'), step) == 1 then redis.call('RPUSH', ready_list(id), id) end
return 1
