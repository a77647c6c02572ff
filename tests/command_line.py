"""Runs the shapetree command for the tests."""

import os
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMAND = Path(os.environ.get("SHAPETREE", ROOT / "target/debug/shapetree")).resolve()


def run(arguments, status=0, **options):
    """Runs the command on a list of arguments, or on a line of them, and checks its status."""
    words = shlex.split(arguments) if isinstance(arguments, str) else arguments
    done = subprocess.run([COMMAND, *words], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    return done


def run_in_shell(line):
    """Runs a line as a user would paste it, with the command on the PATH."""
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-c", line], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert done.returncode == 0, f"{line}\n{done.stderr}"
