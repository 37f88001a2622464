"""Connect to a dask.distributed scheduler."""

import re
from typing import TYPE_CHECKING

from cwcluster.support.extras import import_extra
from cwcluster_schemas.errors import CwclusterError, InputError, shorten

if TYPE_CHECKING:
    from distributed import Client

# Left to itself, dask takes an empty address as an order to start a cluster of its own.
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\w:.%]+\]):(?P<port>[0-9]{1,5})")


def connect(address: str, timeout: float = 30.0) -> "Client":
    """A client for the caller to close. It does not become the process's default client.

    Certificates for a tls:// address come from dask's own configuration.
    """
    parts = _ADDRESS.fullmatch(address)
    if not parts or not 0 < int(parts["port"]) < 65536:
        raise InputError(f"scheduler: '{shorten(address)}' is not like tcp://HOST:PORT")
    distributed = import_extra("distributed", "dask")
    try:
        client: Client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except (OSError, TypeError) as error:  # TypeError: tls:// without certificates
        reason = shorten(error.__cause__ or error, 300)
        raise CwclusterError(f"cannot reach the dask scheduler at {address}: {reason}") from error
    return client
