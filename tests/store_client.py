"""What `offline.Store` does inside its network. It uses only pyarrow."""

import socket
import sys
import time
from os import environ
from pathlib import Path
from urllib.parse import urlsplit

from pyarrow import fs


def make_bucket(uri):
    server, deadline = urlsplit(environ["AWS_ENDPOINT_URL"]), time.monotonic() + 120
    while True:
        try:
            socket.create_connection((server.hostname, server.port)).close()
            store, bucket = fs.FileSystem.from_uri(f"{uri}?allow_bucket_creation=true")
            store.create_dir(bucket)
            with store.open_output_stream(f"{bucket}/ready") as file:
                file.write(bytes(10_000))
            return store.delete_file(f"{bucket}/ready")
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def copy(source, target):
    if "://" not in target and _names(source):
        Path(target).mkdir(parents=True, exist_ok=True)
    fs.copy_files(source, target)


def files(uri):
    for name in _names(uri):
        print(name)


def _names(uri):
    store, folder = fs.FileSystem.from_uri(uri)
    if store.get_file_info(folder).type != fs.FileType.Directory:
        return []
    entries = store.get_file_info(fs.FileSelector(folder, recursive=True))
    return [entry.path[len(folder) :].lstrip("/") for entry in entries if entry.is_file]


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
