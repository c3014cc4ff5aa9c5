"""Results that a stage works out once, when they are first asked for."""

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, cast, overload

from repmatch.errors import DataError

T = TypeVar("T")
Store = dict["cached[Any]", object]


class Caching:
    """Give an `earlier` stage only if the change from it leaves its `inherited` results true."""

    def __init__(self, earlier: Self | None = None) -> None:
        self._own: Store = {}
        self._shared: Store = {} if earlier is None else earlier._shared

    def forget(self, keep_solved: bool) -> None:
        """Let go of the results. Stages that shared them keep them."""
        self._own = {}
        shared = self._shared.copy().items() if keep_solved else ()
        self._shared = {result: value for result, value in shared if isinstance(result, solved)}


class cached(Generic[T]):  # noqa: N801
    """Like `functools.cached_property`, which on Python 3.11 makes all visitors share one lock.

    A refusal of the data is kept too: finding that no template works takes a while. Assigning
    restores a saved result.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    @overload
    def __get__(self, stage: None, owner: type) -> Self: ...
    @overload
    def __get__(self, stage: Caching, owner: type) -> T: ...
    def __get__(self, stage: Caching | None, owner: type) -> Self | T:
        if stage is None:
            return self
        store = self._store(stage)
        if self not in store:
            try:
                store.setdefault(self, self._compute(stage))
            except DataError as error:
                store[self] = type(error)(str(error))
        found = store[self]
        if isinstance(found, DataError):
            raise type(found)(str(found))
        return cast(T, found)

    def __set__(self, stage: Caching, value: T) -> None:
        self._store(stage)[self] = value

    def is_ready(self, stage: Caching) -> bool:
        store = self._store(stage)
        return self in store and not isinstance(store[self], DataError)

    def is_known(self, stage: Caching) -> bool:
        """Whether there is a result or a refusal."""
        return self in self._store(stage)

    def _store(self, stage: Caching) -> Store:
        return stage._own


class inherited(cached[T]):  # noqa: N801
    """A cached result that revised studies share. It must not hold the settings."""

    def _store(self, stage: Caching) -> Store:
        return stage._shared


class solved(inherited[T]):  # noqa: N801
    """An inherited result that is small, and took a search or a fit, or came from a study file."""
