% A polder, in cells of 200 m. The sea dike fails in the north-west corner. An inner dike guards the town in the east,
% but a canal passes through it, by a gate that stands open.
% A cell holds 0 for fields, 1 for water, 2 for the canal and 3 for a dike or the closed gate.
[top]
components : polder
in : close
out : gauge mill farm chapel town
link : close close@polder
link : gauge@polder gauge
link : mill@polder mill
link : farm@polder farm
link : chapel@polder chapel
link : town@polder town

[polder]
type : cell
dim : (9,16)
delay : inertial
defaultDelayTime : 0
border : nowrapped
neighbors : polder(-1,0) polder(0,-1) polder(0,0) polder(0,1) polder(1,0)
localTransition : spreading
initialValue : 0
initialRowValue : 0 1000000000003000
initialRowValue : 1 0000000000003000
initialRowValue : 2 0022222000003000
initialRowValue : 3 0000002000003000
initialRowValue : 4 3333002222222220
initialRowValue : 5 0000000000003000
initialRowValue : 6 0000003333003000
initialRowValue : 7 0000003000003000
initialRowValue : 8 0000003000003000

% These cells report every state that they take.
out : gauge mill farm chapel town
link : out@polder(1,1) gauge
link : out@polder(0,9) mill
link : out@polder(8,1) farm
link : out@polder(8,7) chapel
link : out@polder(4,15) town

in : close
link : close close@polder(4,12)
portInTransition : close@polder(4,12) closing

% Water takes 3 minutes to run along a cell of the canal, and 10 to cross one of fields.
[spreading]
rule : 1 180000 { (0,0) = 2 and trueCount > 0 }
rule : 1 600000 { (0,0) = 0 and trueCount > 0 }
rule : { (0,0) } 0 { t }

% The gate cannot be closed against the water.
[closing]
rule : 3 0 { (0,0) = 2 }
rule : { (0,0) } 0 { t }
