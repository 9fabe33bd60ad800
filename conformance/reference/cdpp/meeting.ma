[top]
components : twice@Twice once@Once timer@Timer witness@Witness
in : a in
out : out
link : a a@witness
link : in in@timer
link : out@timer b@witness
link : out@twice a@witness
link : out@once b@witness
link : out@witness out
