"""The `fleetcast` command."""

import os
import signal
import sys

from fleetcast import _core


def main() -> int:
    # Python's own handlers would wait for the program to return. Outputs are whole or absent either way.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.run_program([os.fsencode(argument) for argument in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
