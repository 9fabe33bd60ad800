% The experimental frame: it makes a job every 3 s, and reports on them every 10 s.
[top]
components : generator@Generator transducer@Transducer
in : solved
out : job throughput load
link : out@generator job
link : out@generator arrived@transducer
link : solved solved@transducer
link : throughput@transducer throughput
link : cpuusage@transducer load

[generator]
distribution : constant
value : 3
initial : 1

[transducer]
frecuence : 00:00:10:000
timeUnit : 00:00:01:000
