[top]
components : arrivals@Generator
out : customer
link : out@arrivals customer

[arrivals]
distribution : exponential
mean : 1
