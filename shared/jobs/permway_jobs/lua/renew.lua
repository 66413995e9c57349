-- A job of one piece shows the share of it that is done. A note is for whoever waits.
local id, step, holder, seconds, share, note = unpack(ARGV)
redis.call('ZADD', P .. 'leases', 'XX', now + tonumber(seconds), id .. ' ' .. step .. ' ' .. holder)
if not is_active(id) then return 0 end
if share ~= '' and field(id, 'total') == '1' then redis.call('HSET', job(id), 'share', share) end
if note ~= (field(id, 'note') or '') then redis.call('HSET', job(id), 'note', note) end
return 1
