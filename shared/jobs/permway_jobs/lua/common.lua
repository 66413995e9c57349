-- Put in front of every script. P, the prefix with the format version, is defined before it.
--
--   job:ID            hash    the record
--   job:ID:request    string  the request and its pieces, packed
--   job:ID:todo       list    steps that nobody holds; step `total` assembles the result
--   job:ID:parts      hash    solved pieces, packed
--   job:ID:paused     hash    the state of pieces that gave way, packed
--   job:ID:tries      hash    failed tries of each step
--   job:ID:result     list    the packed result, in chunks
--   ready:single, ready:split   lists of the jobs with a step to do, served in turn
--   leases            zset    "ID STEP HOLDER" by deadline
--   active            set     jobs that have not ended
--   index:OWNER       zset    an owner's jobs by sequence number
--   expiry            zset    "OWNER ID" by the time at which the job's keys expire
--   once:OWNER:KEY    string  the job that an idempotency key made
--   workers           zset    workers by the time of their last heartbeat
--   counters          hash    totals for the metrics

local clock = redis.call('TIME')
local now = tonumber(clock[1]) + tonumber(clock[2]) / 1e6

local function job(id, part)
  return P .. 'job:' .. id .. (part and ':' .. part or '')
end

local function field(id, name)
  return redis.call('HGET', job(id), name)
end

local function is_active(id)
  return redis.call('SISMEMBER', P .. 'active', id) == 1
end

local function ready_list(id)
  return P .. (field(id, 'total') == '1' and not field(id, 'slow') and 'ready:single' or 'ready:split')
end

local function work_waits()
  return redis.call('EXISTS', P .. 'ready:single', P .. 'ready:split') > 0
end

local function count(name, amount)
  redis.call('HINCRBYFLOAT', P .. 'counters', name, amount)
end

local function finish(id, status, reason)
  local owner, once = field(id, 'owner'), field(id, 'once')
  local expires = now + tonumber(field(id, 'keep'))
  local analysis = field(id, 'analysis')
  count('ended ' .. analysis .. ' ' .. status, 1)
  count('seconds ' .. analysis .. ' ' .. status, now - tonumber(field(id, 'created')))
  redis.call('HSET', job(id), 'status', status, 'finished', now, 'expires', expires)
  if reason then redis.call('HSET', job(id), 'error', reason) end
  redis.call('LREM', ready_list(id), 0, id)
  redis.call('SREM', P .. 'active', id)
  redis.call('UNLINK', job(id, 'todo'), job(id, 'parts'), job(id, 'paused'), job(id, 'tries'))
  for _, key in ipairs({ job(id), job(id, 'request'), job(id, 'result'), once or nil }) do
    redis.call('PEXPIREAT', key, string.format('%.0f', expires * 1000))
  end
  redis.call('ZADD', P .. 'expiry', expires, owner .. ' ' .. id)
  redis.call('PUBLISH', P .. 'ended', id)
end

-- A step that was lost or went wrong goes back to the front of its job, three times at most.
local function try_again(id, step, reason)
  if not is_active(id) or redis.call('HEXISTS', job(id, 'parts'), step) == 1 then return end
  if redis.call('HINCRBY', job(id, 'tries'), step, 1) >= 3 then
    local what = step == field(id, 'total') and 'Assembling the result' or 'Piece ' .. (step + 1)
    return finish(id, 'failed', what .. ' failed three times. The last time, ' .. reason .. '.')
  end
  count('retries', 1)
  if redis.call('LPUSH', job(id, 'todo'), step) == 1 then redis.call('LPUSH', ready_list(id), id) end
end
