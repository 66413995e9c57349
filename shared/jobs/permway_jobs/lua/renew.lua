local id, step, holder, seconds = unpack(ARGV)
redis.call('ZADD', P .. 'leases', 'XX', now + tonumber(seconds), id .. ' ' .. step .. ' ' .. holder)
return is_active(id) and 1 or 0
