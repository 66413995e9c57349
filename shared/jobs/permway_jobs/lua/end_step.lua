-- A draft is the key under which the holder has written the result, a chunk at a time.
local id, step, holder, outcome, detail, version = unpack(ARGV)
local held = redis.call('ZREM', P .. 'leases', id .. ' ' .. step .. ' ' .. holder) == 1
if outcome == 'retry' then
  if held then try_again(id, step, detail) end
elseif outcome == 'failed' then
  if is_active(id) then finish(id, 'failed', detail) end
elseif is_active(id) then
  redis.call('RENAME', detail, job(id, 'result'))
  redis.call('HSET', job(id), 'version', version)
  -- Any further arguments are the names and values of labels.
  if #ARGV > 6 then redis.call('HSET', job(id), unpack(ARGV, 7)) end
  finish(id, 'succeeded')
else
  redis.call('UNLINK', detail)
end
return 0
