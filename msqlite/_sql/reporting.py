"""Gives errors their SQLite result code as they leave the table."""

import traceback
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from msqlite._collection.collection import Collection
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import Error

Method = TypeVar("Method", bound=Callable[..., Any])


def reported(method: Method) -> Method:
    """Decorate a method of an object that has a `collection`."""

    @wraps(method)
    def call(self: Any, *arguments: Any) -> Any:
        try:
            return method(self, *arguments)
        except BaseException as error:
            # Its frames may hold open statements, and so locks, for as long as the error is kept.
            traceback.clear_frames(error.__traceback__)
            if isinstance(error, DecodeError | Error):
                raise adapted(self.collection, error) from None
            raise

    return cast("Method", call)


def adapted(collection: Collection, error: DecodeError | Error) -> Error:
    cause = collection.damage(error) if isinstance(error, DecodeError) else error
    return collection.context.host.adapt(cause)
