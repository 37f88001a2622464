"""Open the data folder and the port, and serve until a signal says to stop."""

import ipaddress
import logging
import signal
import socket
from contextlib import closing

import uvicorn
from fastapi import FastAPI

from cwcluster_schemas.errors import CwclusterError, InputError, shorten
from cwcluster_service.app import create_app
from cwcluster_service.logs import log, log_as_json
from cwcluster_service.service import Service
from cwcluster_service.settings import Settings
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.folder import DataFolder, doubt_about
from cwcluster_service.storage.tokens import Tokens

# Well within the ten seconds that container engines allow before they kill.
_GRACE_SECONDS = 5


def serve(settings: Settings) -> None:
    app = create_app()
    server = uvicorn.Server(_configure(app, settings))
    folder = DataFolder(settings.data_dir)
    with folder.locked(), closing(Database(folder.root)) as database:
        needs_token = Tokens(database).are_required()
        with _listen(choose_address(settings, needs_token), settings.port) as listener:
            log_as_json()  # Before dask is imported, or it sets up a plain-text log of its own.
            if doubt := doubt_about(folder.root):
                log(doubt, logging.WARNING)
            app.state.service = Service(settings, folder, database)
            # Uvicorn raises the signal again once it has stopped; with this, the exit code is 0.
            for number in signal.SIGINT, signal.SIGTERM:
                signal.signal(number, server.handle_exit)
            host, port = listener.getsockname()[:2]
            scheme, host = (
                "https" if settings.tls_cert else "http",
                f"[{host}]" if ":" in host else host,
            )
            url = f"{scheme}://{host}:{port}"
            log("listening", url=url, data_dir=str(folder.root), needs_token=needs_token)
            server.run([listener])


def choose_address(settings: Settings, needs_token: bool) -> str:
    try:
        found = socket.getaddrinfo(settings.host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"host: cannot find '{shorten(settings.host)}': {error}") from None
    address = str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])
    if not (needs_token or settings.allow_anonymous or ipaddress.ip_address(address).is_loopback):
        raise InputError(
            f"on {settings.host}, anyone who can reach this machine could use the service. First "
            f"run 'cwcluster token create OWNER --data-dir {settings.data_dir}', "
            "or pass --allow-anonymous"
        )
    return address


def _listen(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        listener = socket.create_server(
            (address, port), family=family, dualstack_ipv6=address == "::"
        )
    except OSError as error:
        raise CwclusterError(f"cannot listen on port {port}: {error.strerror}") from None
    # Connections inherit this. Without it, every answer waits 40 ms between headers and body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _configure(app: FastAPI, settings: Settings) -> uvicorn.Config:
    if settings.tls_key and not settings.tls_cert:
        raise InputError("tls_key: needs --tls-cert as well")
    config = uvicorn.Config(
        app,
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,
        timeout_keep_alive=30,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(f"tls_cert, tls_key: cannot be used: {error.strerror}") from None
    return config
