"""The errors that dgmds raises on purpose. Their messages are written for the user."""


class DgmdsError(Exception):
    """The base of every error that dgmds raises on purpose."""


class InputError(DgmdsError, ValueError):
    """A file, an object or a setting cannot be used as it is."""


class InfeasibleError(InputError):
    """No set of vertices satisfies every constraint."""


class OutputError(DgmdsError):
    """A result could not be written."""


class ClusterError(DgmdsError):
    """Ray could not be reached, could not hold the run, or kept failing."""
