"""Compiles house/house.c and packs it into house.fmu, on Linux or macOS."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
LIBRARY = "binaries/darwin64/house.dylib" if sys.platform == "darwin" else "binaries/linux64/house.so"

with tempfile.TemporaryDirectory() as folder:
    compiled = Path(folder, "house")
    subprocess.run(["cc", "-shared", "-fPIC", "-O2", HERE / "house/house.c", "-o", compiled], check=True)
    with zipfile.ZipFile(HERE / "house.fmu", "w", zipfile.ZIP_DEFLATED) as fmu:
        fmu.write(HERE / "house/modelDescription.xml", "modelDescription.xml")
        fmu.write(compiled, LIBRARY)
