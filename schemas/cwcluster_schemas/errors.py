"""The exception tree, and the problem document that carries an error over HTTP."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

Model = TypeVar("Model", bound=BaseModel)

MAX_FAULTS_SHOWN = 20


class Fault(BaseModel):
    """What is wrong with one field."""

    field: str
    message: str


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = []


class CwclusterError(Exception):
    """The root of every error that cwcluster raises on purpose."""


class InputError(CwclusterError, ValueError):
    """The candidates or options cannot be used. The command exits 2, the service answers 422."""

    def __init__(self, message: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = list(faults)


class ParameterError(InputError):
    """A parameter is unknown, missing or out of range."""

    @classmethod
    def of(cls, *faults: Fault) -> "ParameterError":
        return cls(describe(faults), faults)

    @classmethod
    def at(cls, field: str, message: str) -> "ParameterError":
        return cls.of(Fault(field=field, message=message))


class BackendError(CwclusterError):
    """The backend that was asked for cannot work on this machine."""


class MissingExtraError(CwclusterError, ImportError):
    """An optional dependency is not installed."""


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise ParameterError.of(*faults_from(error.errors())) from None


def shorten(text: object, most: int = 60) -> str:
    """Make a user's text fit in a message: bounded in length, and free of control characters."""
    whole = str(text)
    start = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in whole[:most])
    return start + "..." * (len(whole) > most)


def describe(faults: Iterable[Fault]) -> str:
    return "; ".join(f"{f.field}: {f.message}" if f.field else f.message for f in faults)


def faults_from(errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    """Restate pydantic's errors without the input, which may be huge."""
    faults: list[Fault] = []
    for error in errors:
        place = [shorten(part) for part in error["loc"]]
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError) and cause.faults:
            faults += [
                Fault(field=".".join([*place, fault.field]), message=fault.message)
                for fault in cause.faults
            ]
        else:
            message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
            faults.append(Fault(field=".".join(place), message=message))
        if len(faults) >= MAX_FAULTS_SHOWN:
            break
    return faults[:MAX_FAULTS_SHOWN]
