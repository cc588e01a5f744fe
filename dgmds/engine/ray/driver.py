"""Makes this process a driver of Ray, and leaves its handlers and its environment as they were."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any


def init(**options: Any) -> None:
    """`ray.init`, quietly. It would replace the handlers of SIGTERM and of uncaught errors."""
    import ray

    handler, hook = signal.getsignal(signal.SIGTERM), sys.excepthook
    try:
        # Ray sets this variable, and so it is put back.
        with environment({"PYTHONBREAKPOINT": ""}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Tip: ", FutureWarning)  # on GPUs, in older versions
            ray.init(log_to_driver=False, logging_level=logging.ERROR, **options)
    finally:
        sys.excepthook = hook
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
