"""The errors that dgmds raises on purpose. Their messages are written for the user."""

import contextlib
import os
import sys
import warnings


class DgmdsError(Exception):
    """The base of every error that dgmds raises on purpose."""


class InputError(DgmdsError, ValueError):
    """A file, an object or a setting cannot be used as it is."""


class InfeasibleError(InputError):
    """No set of vertices satisfies every constraint."""


class TooLargeError(InputError):
    """A graph will not fit in the memory of one process. In shards it may."""


class OutputError(DgmdsError):
    """A result could not be written."""


class ClusterError(DgmdsError):
    """Ray could not be reached, could not hold the run, or kept failing."""


class InputWarning(UserWarning):
    """An input was read in one way, and may have been meant in another."""


def doubt(message: str) -> None:
    """Warn of a doubtful reading, from the line that called into dgmds."""
    own, frame, level = os.path.dirname(__file__) + os.sep, sys._getframe(), 1  # noqa: PTH120
    while frame.f_back and frame.f_code.co_filename.startswith((own, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
