% Makes a job every 5 s, and reports twice a minute on those that came back.
[top]
components : generator@Generator transducer@Transducer
in : solved
out : job throughput
link : out@generator job
link : out@generator arrived@transducer
link : solved solved@transducer
link : throughput@transducer throughput

[generator]
distribution : constant
value : 5
initial : 1

[transducer]
frecuence : 00:00:30:000
timeUnit : 00:00:01:000
