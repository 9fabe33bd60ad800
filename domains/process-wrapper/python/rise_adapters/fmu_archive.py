"""An FMU's zip: checked against the limits of every archive, and unpacked into a folder that goes with this process."""

from __future__ import annotations

import atexit
import functools
import os
import re
import shutil
import signal
import stat
import subprocess
import tempfile
import zipfile

from rise_gateway import Problem, quote

MIB = 1024 * 1024
# Folders have entries too.
ENTRIES_PER_FILE = 4


def parts_of(entry: zipfile.ZipInfo) -> list[str]:
    return [part for part in re.split(r"[\\/]", entry.filename) if part not in ("", ".")]


def is_folder(entry: zipfile.ZipInfo) -> bool:
    return entry.filename.endswith(("/", "\\"))


def fault_of(entry: zipfile.ZipInfo, nesting: int) -> str | None:
    # On Windows, a colon anywhere in a path may name a drive.
    has_drive = ":" in entry.filename if os.name == "nt" else re.match("[A-Za-z]:", entry.filename)
    if entry.filename.startswith(("/", "\\")) or has_drive or ".." in parts_of(entry):
        return "leads outside the FMU"
    if len(parts_of(entry)) > nesting:
        return f"is nested more than {nesting} deep"
    if stat.S_ISLNK(entry.external_attr >> 16):
        return "is a symbolic link. Zip the file itself"
    return None


def check_archive(file: str, limits: dict[str, int]) -> None:
    """The sizes in the zip's directory can be believed, since `zipfile` reads no further than they say."""
    with zipfile.ZipFile(file) as archive:
        entries = archive.infolist()
    files = [entry for entry in entries if not is_folder(entry)]
    if len(files) > limits["files"] or len(entries) > ENTRIES_PER_FILE * limits["files"]:
        raise Problem(f"the FMU has more than {limits['files']} files.", file)
    if sum(entry.file_size for entry in files) > limits["unpackedMiB"] * MIB:
        raise Problem(f"the FMU unpacks to over {limits['unpackedMiB']} MiB.", file)
    for entry in entries:
        if fault := fault_of(entry, limits["nesting"]):
            raise Problem(f"the file {quote(entry.filename)} {fault}.", file)
    if not any(entry.filename == "modelDescription.xml" for entry in files):
        raise Problem("the FMU has no modelDescription.xml at its top. Zip the folder's files, not the folder.", file)


def platforms_in(file: str) -> set[str]:
    """Those that have a binary. FMPy finds none in a zip with backslashes, as some tools of Windows write."""
    with zipfile.ZipFile(file) as archive:
        paths = [parts_of(entry) for entry in archive.infolist() if not is_folder(entry)]
    return {parts[1] for parts in paths if len(parts) > 2 and parts[0] == "binaries"}


@functools.cache
def own_folder() -> tuple[str, object]:
    """The folder for all the FMUs of this process, and what must be kept so that it stays."""
    folder = tempfile.mkdtemp(prefix="rise-fmu-")

    def on_abort(*_: object) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    signal.signal(signal.SIGTERM, on_abort)
    if os.name != "posix":
        return folder, None
    # Nothing of ours runs after a crash, so a shell outside our process group waits for its pipe from us to break.
    # It holds our standard error open, which makes the gateway wait for it.
    command = ["/bin/sh", "-c", 'read -r _; command -p rm -rf -- "$0"', folder]
    return folder, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True)


def unpack(file: str) -> str:
    """For a zip that has been checked. Each call gives another folder, so that no two domains share a library."""
    folder = tempfile.mkdtemp(dir=own_folder()[0])
    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            target = os.path.join(folder, *parts_of(entry))
            os.makedirs(target if is_folder(entry) else os.path.dirname(target), exist_ok=True)
            if is_folder(entry):
                continue
            with archive.open(entry) as packed, open(target, "wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            if entry.external_attr >> 16 & stat.S_IXUSR:
                os.chmod(target, 0o755)
    return folder
