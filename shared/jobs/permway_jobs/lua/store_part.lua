-- Storing twice changes nothing. Whoever stores the last part gets the lease to assemble the result.
local id, step, holder, seconds, part = unpack(ARGV)
redis.call('ZREM', P .. 'leases', id .. ' ' .. step .. ' ' .. holder)
if not is_active(id) or redis.call('HSETNX', job(id, 'parts'), step, part) == 0 then return 0 end
redis.call('HDEL', job(id, 'paused'), step)
local total = field(id, 'total')
if redis.call('HINCRBY', job(id), 'done', 1) < tonumber(total) then return 0 end
redis.call('ZADD', P .. 'leases', now + tonumber(seconds), id .. ' ' .. total .. ' ' .. holder)
return 1
