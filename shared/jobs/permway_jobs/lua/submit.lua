local id, owner, analysis, total, request, keep, most, key, fingerprint, origin, full, version = unpack(ARGV)
local once = key ~= '' and P .. 'once:' .. owner .. ':' .. key
local earlier = once and redis.call('GET', once)
if earlier then
  return { field(earlier, 'fingerprint') == fingerprint and 'accepted' or 'reused', earlier }
end
if redis.call('EXISTS', job(id)) == 1 then return { 'accepted', id } end
if full == '1' then return { 'full', '' } end
if redis.call('SCARD', P .. 'active') >= tonumber(most) then return { 'busy', '' } end

redis.call('HSET', job(id), 'analysis', analysis, 'owner', owner, 'status', 'queued', 'total', total,
  'done', 0, 'created', now, 'keep', keep, 'origin', origin, 'version', version)
if once then
  redis.call('SET', once, id)
  redis.call('HSET', job(id), 'once', once, 'fingerprint', fingerprint)
end
-- Any further arguments are the names and values of labels.
if #ARGV > 12 then redis.call('HSET', job(id), unpack(ARGV, 13)) end
if request == '' then
  redis.call('RENAME', job(id, 'draft'), job(id, 'request'))
  redis.call('PERSIST', job(id, 'request'))
else
  redis.call('SET', job(id, 'request'), request)
end
for step = 0, tonumber(total) - 1 do redis.call('RPUSH', job(id, 'todo'), step) end
redis.call('RPUSH', ready_list(id), id)
redis.call('SADD', P .. 'active', id)
redis.call('ZADD', P .. 'index:' .. owner, redis.call('INCR', P .. 'sequence'), id)
return { 'accepted', id }
