[top]
components : timer@Timer
in : in
out : out
link : in in@timer
link : out@timer out
