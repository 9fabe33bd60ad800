[top]
components : witness@Witness
in : a b
out : out
link : a a@witness
link : b b@witness
link : out@witness out
