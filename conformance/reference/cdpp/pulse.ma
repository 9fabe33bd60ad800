[top]
components : pulse@Pulse
out : out
link : out@pulse out
