"""The `rise` command."""

import os
import signal
import sys

from .installation import NotInstalled, invocation


def main() -> None:
    try:
        command, environment = invocation("main.js", sys.argv[1:])
    except NotInstalled as error:
        sys.exit(f"error: {error}")
    if os.name != "nt":
        # Node takes this process's place, so signals and the exit status need no passing on.
        os.execve(command[0], command, environment)

    import subprocess

    # The console sends Ctrl-C to Node as well, which ends the run in good order.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command, env=environment))
