"""The `shapetree` command, which is also ``python -m shapetree``."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command on the arguments of the process, and return its exit status."""
    # Python's handler would wait for the work to end. This one ends the process, as in the binary.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["shapetree", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
