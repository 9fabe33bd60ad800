[top]
components : chamber@Lock
in : arrive
out : lifted
link : arrive arrive@chamber
link : lifted@chamber lifted

[chamber]
capacity : 2
% How long the first barge waits for company, and how long the water takes to rise or fall.
patience : 00:05:00:000
stroke : 00:10:00:000
