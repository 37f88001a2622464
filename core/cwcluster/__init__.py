"""Cluster the candidates of a continuous gravitational-wave search."""

from typing import TYPE_CHECKING

from cwcluster.api import cluster
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import (
    BackendError,
    CwclusterError,
    InputError,
    MissingExtraError,
    ParameterError,
)
from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.results import Result

if TYPE_CHECKING:
    from cwcluster.client import Client
else:

    def __getattr__(name: str) -> type:
        """Only those who use the client pay for importing httpx."""
        if name != "Client":
            raise AttributeError(f"module 'cwcluster' has no attribute '{name}'")
        from cwcluster.client import Client

        return Client


__all__ = [
    "BackendError",
    "Client",
    "CwclusterError",
    "InputError",
    "MissingExtraError",
    "ParameterError",
    "Result",
    "ServiceError",
    "__version__",
    "cluster",
]
