-- Each worker runs this every second. It returns 1 if there is work but no ticket to get it done.
local worker, tickets = ARGV[1], ARGV[2]
redis.call('ZADD', P .. 'workers', now, worker)
redis.call('ZREMRANGEBYSCORE', P .. 'workers', '-inf', now - 60)
for _, lease in ipairs(redis.call('ZRANGEBYSCORE', P .. 'leases', '-inf', now)) do
  local id, step = string.match(lease, '(%S+) (%S+)')
  redis.call('ZREM', P .. 'leases', lease)
  try_again(id, step, 'its worker crashed or was lost')
end
for _, entry in ipairs(redis.call('ZRANGEBYSCORE', P .. 'expiry', '-inf', now, 'LIMIT', 0, 1000)) do
  local owner, id = string.match(entry, '(%S+) (%S+)')
  redis.call('ZREM', P .. 'index:' .. owner, id)
  redis.call('ZREM', P .. 'expiry', entry)
end
return work_waits() and redis.call('EXISTS', tickets) == 0 and 1 or 0
