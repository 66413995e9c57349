local id, owner, forget = unpack(ARGV)
if field(id, 'owner') ~= owner then return 0 end
if is_active(id) then finish(id, 'cancelled') end
if forget == '1' then
  redis.call('UNLINK', job(id, 'request'), job(id, 'result'), field(id, 'once') or job(id), job(id))
  redis.call('ZREM', P .. 'index:' .. owner, id)
  redis.call('ZREM', P .. 'expiry', owner .. ' ' .. id)
end
return 1
