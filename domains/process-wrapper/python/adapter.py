"""Steps a Python model over the pipe protocol. The gateway starts it, with its settings as its one argument."""

import json
import sys

if __name__ == "__main__":
    # This file must be readable by any Python, so that an old one can say what is wrong.
    if tuple(sys.version_info) < (3, 9):
        sys.stdin.readline()
        advice = " is too old: the adapters need Python 3.9 or later. Name one with a Python attribute or RISE_PYTHON."
        print(json.dumps({"error": sys.executable + advice, "badInput": True}))
        sys.exit(0)

    import os

    # Python leaves a script's folder off the path under PYTHONSAFEPATH, and the model has no use for it.
    here = os.path.dirname(os.path.realpath(__file__))
    # The adapters need the SDK that they came with, whichever is installed.
    ours = [here, os.path.normpath(os.path.join(here, "..", "..", "..", "sdk", "python"))]
    sys.path[:0] = ours
    from rise_adapters.launch import launch

    sys.path[:] = [folder for folder in sys.path if folder not in ours]
    launch(json.loads(sys.argv[1]))
