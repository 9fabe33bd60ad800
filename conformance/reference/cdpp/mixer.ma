[top]
components : mixer@Mixer
in : a b
out : x y
link : a a@mixer
link : b b@mixer
link : x@mixer x
link : y@mixer y
