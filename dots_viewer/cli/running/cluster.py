"""The workers of a Dask cluster."""

import contextlib
import json
import logging
import re
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from core.errors import SettingsError
from core.extras import needing
from dots_viewer.cli.running.terminal import SECONDS_BETWEEN_LINES, describe_duration, warn

_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_FOR_THE_FILE = 60
"""A batch job starts the scheduler and this command together."""
_SECONDS_FOR_AN_ANSWER = 5
_ADDRESS = re.compile(r".+:\d{1,5}")
_WHICH_FILE = "Give the one that 'dask scheduler --scheduler-file' writes."


def address_in(path: Path) -> str:
    """Of the scheduler that wrote this file, once it listens. The file may be an earlier scheduler's, which
    the next will replace. Dask's own reader would keep that address, and wait forever for a missing file."""
    give_up_at, has_said = time.monotonic() + _SECONDS_FOR_THE_FILE, False
    while not ((address := _written_address(path)) and _is_listening(address)):
        if time.monotonic() >= give_up_at:
            cause = (
                f"no scheduler answers at its address, {address}"
                if address
                else "no scheduler has written this file"
            )
            raise SettingsError(f"{path}: {cause}. {_WHICH_FILE}")
        if not has_said:
            stale = f"No scheduler answers at {address}. " if address else ""
            warn(f"{stale}Waiting up to {_SECONDS_FOR_THE_FILE} s for the scheduler to write {path}.")
        has_said = True
        time.sleep(0.2)
    return address


def _written_address(path: Path) -> str | None:
    """None while the file is missing or unfinished."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read ({error.strerror}). {_WHICH_FILE}") from error
    with contextlib.suppress(ValueError, KeyError, TypeError):
        if _ADDRESS.fullmatch(address := json.loads(content)["address"]):
            return str(address)
    if not content or (content.startswith(b"{") and not content.rstrip().endswith(b"}")):
        return None
    raise SettingsError(f"{path}: this is not a scheduler file. {_WHICH_FILE}")


def _is_listening(address: str) -> bool:
    host, _, port = address.rpartition("://")[2].rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _SECONDS_FOR_AN_ANSWER).close()
    except (OSError, ValueError):
        return False
    return True


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    if not _ADDRESS.fullmatch(address):
        raise SettingsError(f"--scheduler is {address!r}; give HOST:PORT, as 'dask scheduler' prints it.")
    with _connected(address) as client:
        has_ended = threading.Event()
        watcher = threading.Thread(target=_watch, args=(client, address, has_ended), daemon=True)
        watcher.start()
        try:
            yield client.get_executor()
        finally:
            has_ended.set()
            watcher.join(_SECONDS_BETWEEN_LOOKS)  # It may be waiting for a scheduler that is gone.


def _connected(address: str) -> Any:
    with needing("dask", "A scheduler"):
        from distributed import Client
    # If the scheduler is lost, this would print a traceback for each task. The pairs' notes say it in a line.
    logging.getLogger("tornado.application").disabled = True
    logging.getLogger("distributed.client").setLevel(logging.ERROR)  # It warns of each cancelled task.
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        tls = ", and set Dask's TLS certificates for the client" if address.startswith("tls:") else ""
        raise SettingsError(
            f"No Dask scheduler answers at {address!r} ({' '.join(str(error).split())}). Give the address "
            f"that 'dask scheduler' prints{tls}."
        ) from error


def _watch(client: Any, address: str, has_ended: threading.Event) -> None:
    """Says each minute that there are no workers. Dask keeps the tasks until one comes."""
    alone_since, said_at = None, 0.0
    with contextlib.suppress(Exception):  # The dispatcher tells of a lost scheduler.
        while True:
            has_workers, now = client.nthreads(), time.monotonic()
            if has_workers and alone_since is not None:
                warn("A worker has come. Going on.")
                alone_since = None
            elif not has_workers and (alone_since is None or now - said_at >= SECONDS_BETWEEN_LINES):
                has_had = "has no workers"
                if alone_since is not None:
                    has_had = f"has had no workers for {describe_duration(now - alone_since)}"
                warn(f"The scheduler {has_had}. Waiting for one: dask worker {address}")
                alone_since, said_at = alone_since or now, now
            if has_ended.wait(_SECONDS_BETWEEN_LOOKS):
                return
