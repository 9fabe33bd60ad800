"""Runs a notebook in a real kernel, and prints each cell's outputs as JSON."""

import json

import nbclient
import nbformat

CELLS = [
    "import dataclasses\nfrom rise_gateway import Scenario\nslope = 2",
    "@dataclasses.dataclass\nclass Offset:\n    value: float = 1000",
    "%env UNUSED=1\n@dataclasses.dataclass\nclass Offset:\n    value: float = 0.5",
    """class Ramp:
    def step(self, time, inputs):
        return {"level": slope * time + Offset().value, "word": "<b>high</b>" if time else "007"}

class Sink:
    def step(self, time, inputs):
        return {}""",
    """scenario = Scenario(until=2)
ramp = scenario.add("ramp", Ramp, step=1)
sink = scenario.add("sink", Sink, step=1)
scenario.link(ramp["level"], sink["late"], delay=0.5)
scenario.link(ramp["level"], sink["now"])
results = scenario.run("of-notebook", realtime=4)
results""",
    """wide, long = results.frame(wide=True), results.frame("ramp", "level")
print(wide.to_json(orient="split"))
print(wide["ramp.level"].dtype, long["value"].dtype, len(long), *long.columns)""",
    'scenario.link("ramp.level", "snik.x")\nscenario.check()',
]

notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in CELLS])
nbclient.NotebookClient(notebook, allow_errors=True, timeout=120).execute()
print(json.dumps([cell.outputs for cell in notebook.cells]))
