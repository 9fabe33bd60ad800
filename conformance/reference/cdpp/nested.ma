[top]
components : echo@Echo inner
in : in
out : out copy
link : in in@echo
link : in a@inner
link : out@echo b@inner
link : out@echo copy
link : out@inner out

[inner]
components : witness@Witness
in : a b
out : out
link : a a@witness
link : b b@witness
link : out@witness out
