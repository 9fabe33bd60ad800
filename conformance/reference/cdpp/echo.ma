[top]
components : echo@Echo
in : in
out : out
link : in in@echo
link : out@echo out
