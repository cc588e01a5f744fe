"""One workload in a process of its own: see `support/precompile.py`."""

import os
import signal
import sys
import threading


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    threading.Thread(target=_end_with_input, daemon=True).start()

    from dgmds.warmup.workloads import WORKLOADS

    WORKLOADS[sys.argv[1]]()
    os._exit(0)
