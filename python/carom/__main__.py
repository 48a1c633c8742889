"""The `carom` command."""

import signal
import sys

from . import _engine


def main() -> None:
    """Run the command with this process's arguments, and exit with its status."""
    # The command has its own way to end on Ctrl-C, with a checkpoint.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_engine.main(["carom", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
