"""Keeps Ray from taking over the program that uses it.

`ray.init` replaces the handlers of SIGTERM and of uncaught errors, and Ray prints news of the
cluster on standard output, where it would land among the results.
"""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

logger = logging.getLogger(__name__)


def init(**options: Any) -> None:
    """`ray.init`, quietly, with the program's handlers left as they were."""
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
def news_to_the_log() -> Iterator[None]:
    from ray._private import worker

    def log(data: dict[str, Any], ignore_prefix: bool) -> None:
        logger.debug("Ray: %s", "\n".join(data["lines"]))

    with replaced(worker, "print_to_stdstream", log):
        yield


@contextmanager
def replaced(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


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
