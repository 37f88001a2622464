"""Import optional dependencies when they are used."""

import importlib
from types import ModuleType

from cwcluster_schemas.errors import MissingExtraError


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]} ({error}). Install it with "
            f"pip install 'cwcluster[{extra}]', or pip install '.[{extra}]' in a checkout"
        ) from error
