"""Starts the workers of a private Ray by forking one process that has done their imports.

Importing Ray, numpy and numba is nearly all that a worker's start costs, and forked workers also
share those pages. Ray starts this file as a client, in place of a worker. The client passes its
command and environment to the server, which forks and runs that. If the server does not answer,
the client becomes an ordinary worker. It imports only a little of the standard library.
"""

import gc
import json
import os
import signal
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress


@contextmanager
def serving(address: str, preload: Sequence[str]) -> Iterator[list[str]]:
    """Run a server, and yield what to put before a worker's command to have it forked.

    The address is a path for its socket, in a folder that only this user can enter. The server
    first imports each `module` of `preload`, and calls each `module:function`.
    """
    import subprocess

    # BLAS reads its threads on import, which is now before Ray sets them for a task.
    settings = {"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        server = subprocess.Popen(
            [sys.executable, "-P", __file__, "serve", str(listener.fileno()), *preload],
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            env=settings, pass_fds=[listener.fileno()], process_group=0,
        )  # fmt: skip
    with server:
        try:
            yield [sys.executable, "-P", "-S", __file__, "run", address]
        finally:
            server.kill()


def _request(address: str, command: list[str]) -> None:
    """The client. It lasts as long as the worker, which holds the other end."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as link:
        link.connect(address)
        link.sendall(json.dumps([command, dict(os.environ)]).encode() + b"\n")
        if link.recv(1):
            link.recv(1)
            return
    os.execv(command[0], command)


def _serve(listener: socket.socket, preload: Sequence[str]) -> socket.socket:
    """Returns only in a child, with the link to its client. The server ends with its input."""
    import pkgutil
    import select

    gc.disable()  # imports leave no garbage, and a collection would copy the shared pages
    for name in preload:
        with suppress(Exception):  # the worker that needs it will report the fault
            if callable(found := pkgutil.resolve_name(name)):
                found()
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that they leave no zombies
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        link, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            return link
        link.close()
    sys.exit()


def _become_worker(link: socket.socket) -> None:
    from dgmds.engine.ray.internals import run_worker

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setpgid(0, 0)  # Ray may end a worker's whole group
    with link.makefile() as request:
        command, environment = json.loads(request.readline())
    os.environ.clear()
    os.environ.update(environment)
    link.sendall(b"!")
    run_worker(command)


if __name__ == "__main__":
    role, place, *rest = sys.argv[1:]
    if role == "run":
        _request(place, rest)
    else:
        _become_worker(_serve(socket.socket(fileno=int(place)), rest))
