-- For wrk: sends the lines of a file in turn, each a token and a body, and counts the answers that are wrong.
local threads, requests, sent, expected = {}, {}, 0, nil
wrong = 0

function setup(thread) table.insert(threads, thread) end

function init(args)
  expected = args[2]
  for line in io.lines(args[1]) do
    local token, body = line:match("(%S+) (.*)")
    table.insert(requests, wrk.format("POST", nil, { ["Content-Type"] = "application/json", Authorization = "Bearer " .. token }, body))
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status, _, body)
  if status ~= 200 or body:find('"errors"', 1, true) or not body:find(expected, 1, true) then wrong = wrong + 1 end
end

function done(summary, latency)
  local lost = summary.errors
  local errors = threads[1]:get("wrong") + lost.connect + lost.read + lost.write + lost.timeout
  print(string.format('{"rate": %f, "p99": %f, "errors": %d}', summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000, errors))
end
