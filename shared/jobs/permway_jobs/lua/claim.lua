-- Single solves go first. Every eighth turn is the split jobs', so that a flood of singles cannot starve them.
local holder, seconds = ARGV[1], tonumber(ARGV[2])
while work_waits() do
  local first, second = P .. 'ready:single', P .. 'ready:split'
  if redis.call('INCR', P .. 'turn') % 8 == 0 then first, second = second, first end
  local id = redis.call('LPOP', first) or redis.call('LPOP', second)
  local step = redis.call('LPOP', job(id, 'todo'))
  if redis.call('EXISTS', job(id, 'todo')) == 1 then redis.call('RPUSH', ready_list(id), id) end
  if step and redis.call('HEXISTS', job(id, 'parts'), step) == 0 then
    redis.call('ZADD', P .. 'leases', now + seconds, id .. ' ' .. step .. ' ' .. holder)
    redis.call('HSET', job(id), 'status', 'running')
    redis.call('HSETNX', job(id), 'started', now)
    return { id, step, field(id, 'total'), field(id, 'analysis'), field(id, 'origin'), work_waits() and '1' or '' }
  end
end
return false
