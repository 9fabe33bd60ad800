% The class Reception is in Reception.ts, beside this file.
[top]
components : desk@Reception
in : arrive finished
out : next turnedaway
link : arrive arrive@desk
link : finished finished@desk
link : next@desk next
link : turnedaway@desk turnedaway

[desk]
barbers : 2
chairs : 2
walk : 00:00:30:000
