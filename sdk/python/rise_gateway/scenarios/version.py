"""The version is written in one place, the npm package's manifest."""

import json
import os

from .installation import gateway_folder

with open(os.path.join(gateway_folder(), "package.json"), encoding="utf-8") as manifest:
    __version__: str = json.load(manifest)["version"]
