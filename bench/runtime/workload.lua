-- Calls, tables, strings, closures, floats and the collector, in about equal parts.

local function fibonacci(n) return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2) end

local function tree(depth) return depth == 0 and {} or { tree(depth - 1), tree(depth - 1) } end
local function count(node) return node[1] and 1 + count(node[1]) + count(node[2]) or 1 end

local function primes(limit)
  local composite, found = {}, 0
  for i = 1, limit do composite[i] = false end
  for i = 2, limit do
    if not composite[i] then
      found = found + 1
      for j = 2 * i, limit, i do composite[j] = true end
    end
  end
  return found
end

local function words(total)
  local list, seen, distinct, state = {}, {}, 0, 1
  for i = 1, total do
    state = (state * 1103515245 + 12345) % 2147483648
    list[i] = string.format("w%x", state % 20011)
  end
  table.sort(list)
  for word in table.concat(list, " "):gsub("a", "b"):gmatch("%w+") do
    if not seen[word] then seen[word], distinct = true, distinct + 1 end
  end
  return distinct
end

local Point = {}
Point.__index = Point
function Point:step(time)
  self.vx, self.vy = self.vx - self.x * time, self.vy - self.y * time
  self.x, self.y = self.x + self.vx * time, self.y + self.vy * time
  return math.sqrt(self.x * self.x + self.y * self.y)
end

local function orbit(steps)
  local point, total = setmetatable({ x = 1.0, y = 0.0, vx = 0.0, vy = 0.5 }, Point), 0
  for _ = 1, steps do total = total + point:step(0.001) end
  return total
end

local nodes = 0
for _ = 1, 12 do nodes = nodes + count(tree(14)) end
print(fibonacci(31), nodes, primes(2000000), words(100000), ("%.3f"):format(orbit(1000000)))
