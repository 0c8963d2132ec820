"""The command line, for those who installed with pip."""

import os
import signal
import sys

from ._loading import core


def main() -> int:
    # Python's own handlers would not run until the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return core.run_command_line([os.fsencode(word) for word in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
