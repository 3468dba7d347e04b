#!/usr/bin/env python3
"""Set up .venv, then run coweb.

python run.py          the web server and its workers
python run.py ARGS     `coweb ARGS`
python run.py test     the tests but the slowest, which --all adds; further arguments go to pytest
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install the locked versions, unless this very set is there already."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    stamp = VENV / f"installed{extras}-{hashlib.sha256(wanted + bytes(ROOT)).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print("Installing what coweb needs into .venv. The first time takes a few minutes.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True, clear=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # Standard output stays clean for `inspect --json`.
    result = subprocess.run([*pip, "-c", "requirements.txt", "-e", f".{extras}"], cwd=ROOT, stdout=sys.stderr)
    if result.returncode:
        sys.exit("The installation failed; pip's message is above. Check the network, then run this again.")
    stamp.touch()


def become(command: "list[str]") -> None:
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child to act on
    sys.exit(subprocess.run(command).returncode)


def main(words: "list[str]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"coweb needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if words[:1] == ["test"]:
        install("[dev]")
        os.chdir(ROOT)
        become([str(PYTHON), "-m", "pytest", "--numprocesses=auto", "--maxprocesses=8", *words[1:]])
    install("")
    if not words or words[0].split("=")[0] in ("--host", "--port", "--data"):
        words = ["serve", *words]
    become([str(PYTHON), "-P", "-m", "coweb", *words])


if __name__ == "__main__":
    main(sys.argv[1:])
