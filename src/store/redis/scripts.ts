// What runs inside Redis, each script at once.

/** The 1 is the format's version. */
export const PREFIX = 'propus:1:'

/**
 * Redis cannot list keys in order, so each is also a member of two sorted sets: by its rank, and by when
 * it expires. No stored key starts with a bare quote, so these names are free.
 */
export const [ORDER, EXPIRY] = [`${PREFIX}"order`, `${PREFIX}"expiry`]

/** A member is a key's rank. Where the key differs from that, it follows after a NUL. */
const KEY_OF = `
  local function keyOf(member)
    local cut = string.find(member, '\\0', 1, true)
    return cut and string.sub(member, cut + 1) or member
  end`

/**
 * Writes only if the values are still those that were read, and else gives the new ones. ARGV is the
 * ttl, and then each key's member, old value and new value. No JSON is empty, so '' is "none".
 */
export const COMPARE_AND_SET = `${KEY_OF}
  local order, expiry, ttl = KEYS[1], KEYS[2], ARGV[1]
  local current, isSame = {}, true
  for at = 1, #KEYS - 2 do
    current[at] = redis.call('GET', KEYS[at + 2]) or ''
    isSame = isSame and current[at] == ARGV[3 * at]
  end
  if not isSame then return current end

  local now = redis.call('TIME')[1] * 1000
  for at = 1, #KEYS - 2 do
    local key, member, text = KEYS[at + 2], ARGV[3 * at - 1], ARGV[3 * at + 1]
    if text == '' then redis.call('DEL', key)
    elseif ttl == '' then redis.call('SET', key, text)
    else redis.call('SET', key, text, 'PX', ttl) end
    if text == '' then redis.call('ZREM', order, member) else redis.call('ZADD', order, 0, member) end
    if text == '' or ttl == '' then redis.call('ZREM', expiry, member)
    else redis.call('ZADD', expiry, now + ttl + 2000, member) end
  end

  -- Each write clears a few members whose keys have expired, so that they never pile up.
  for _, member in ipairs(redis.call('ZRANGEBYSCORE', expiry, '-inf', now, 'LIMIT', 0, 4 * #KEYS)) do
    redis.call('ZREM', expiry, member)
    if redis.call('EXISTS', '${PREFIX}' .. keyOf(member)) == 0 then redis.call('ZREM', order, member) end
  end
  return 1`

/** This member stands above all others, and says that the keys from before the set are in it too. */
export const MARK_WHOLE = `return redis.call('ZADD', KEYS[1], 0, '\\255')`

/**
 * ARGV is the prefix, the rank to start after (behind one character, or '' for none), 1 to go
 * backwards, and a limit. Gives each key with its value, or with '' if it has gone. Gives nothing
 * if the set is not whole.
 */
export const LIST = `${KEY_OF}
  local order, prefix, after, limit = KEYS[1], ARGV[1], string.sub(ARGV[2], 2), ARGV[4]
  if not redis.call('ZSCORE', order, '\\255') then return nil end
  -- Lua compares text by the locale, so Redis is asked which bound is the narrower.
  local function countBelow(bound) return redis.call('ZLEXCOUNT', order, '-', '(' .. bound) end
  local low, high, members = prefix, prefix .. '\\255'
  if ARGV[3] == '1' then
    if ARGV[2] ~= '' and countBelow(after) < countBelow(high) then high = after end
    members = redis.call('ZREVRANGEBYLEX', order, '(' .. high, '[' .. low, 'LIMIT', 0, limit)
  else
    if ARGV[2] ~= '' and countBelow(after .. '\\1') > countBelow(low) then low = after .. '\\1' end
    members = redis.call('ZRANGEBYLEX', order, '[' .. low, '(' .. high, 'LIMIT', 0, limit)
  end
  local rows = {}
  for at, member in ipairs(members) do
    rows[at] = { keyOf(member), redis.call('GET', '${PREFIX}' .. keyOf(member)) or '' }
    if rows[at][2] == '' then redis.pcall('ZREM', order, member) end
  end
  return rows`
