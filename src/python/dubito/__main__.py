"""The `dubito` command."""

import signal
import sys

from ._native import command


def main() -> int:
    """Run the command line of this process, and return its exit status."""
    # Python's own handler would act only once the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(["dubito", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
