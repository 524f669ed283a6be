"""The start of the process. It imports next to nothing until it can answer Ctrl-C."""

import gc
import logging
import os
import signal
import sys

from hted.process.interrupts import STOPPED, plain_ctrl_c

# Python's own is 700, at which a short command keeps looking for garbage among its imports.
_NEW_OBJECTS_PER_COLLECTION = 300_000


def main() -> None:
    # The command prints its own lines. A library that sets up the root logger must not have them printed twice.
    logging.getLogger("hted").propagate = False
    # No matrix here is large, and OpenBLAS's idle threads spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)
    try:
        try:
            with plain_ctrl_c():
                from hted import cli

                cli.main()
        finally:
            # The work is over, and Python's own tidying up would answer with a traceback.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            gc.freeze()
    except KeyboardInterrupt:
        sys.exit(STOPPED)


if __name__ == "__main__":
    main()
