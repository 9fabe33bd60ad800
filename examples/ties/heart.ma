[top]
components : heart@Generator
out : beat
link : out@heart beat

[heart]
distribution : constant
value : 5
