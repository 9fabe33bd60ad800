% A fire runs through a forest, one cell a second downwind (east), and one in three seconds in other directions.
% A cell holds 0 for trees, 1 while it burns, 2 for ash and -1 once it is soaked.
[top]
components : forest
in : water
out : lookout village
link : water water@forest
link : lookout@forest lookout
link : village@forest village

[forest]
type : cell
dim : (7,16)
delay : inertial
defaultDelayTime : 0
border : nowrapped
neighbors : forest(-1,0) forest(0,-1) forest(0,0) forest(0,1) forest(1,0)
localTransition : burning
initialValue : 0
initialRowValue : 3 0100000000000000

% The lookout and the village report every state of their cells.
out : lookout village
link : out@forest(3,4) lookout
link : out@forest(3,15) village

% Water lands on the top of column 10, and the strip is soaked from there down.
in : water
link : water water@forest(0,10)
portInTransition : water@forest(0,10) watered

[burning]
rule : -1 200 { (0,0) = 0 and (-1,0) = -1 }
rule : 1 1000 { (0,0) = 0 and (0,-1) = 1 }
rule : 1 3000 { (0,0) = 0 and trueCount > 0 }
rule : 2 5000 { (0,0) = 1 }
rule : { (0,0) } 0 { t }

[watered]
rule : -1 200 { (0,0) = 0 }
rule : { (0,0) } 0 { t }
