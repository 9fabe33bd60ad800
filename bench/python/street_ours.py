"""Runs examples/street for a number of steps, and prints the load at each: `street_ours.py STEPS FOLDER`."""

import json
import sys
from importlib import import_module

if __name__ == "__main__":
    steps, folder = sys.argv[1:]
    sys.path.insert(0, folder)
    results = import_module("street").build(f"{steps}min").run(f"{folder}/results")
    print(json.dumps([event.value for event in results.events("controller", "load")]))
