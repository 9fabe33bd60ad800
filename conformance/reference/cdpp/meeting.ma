[top]
components : twice@Twice once@Once witness@Witness
out : out
link : out@twice a@witness
link : out@once b@witness
link : out@witness out
