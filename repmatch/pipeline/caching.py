"""Results that are worked out once, when first asked for, and shared while their input lasts."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Generic, Self, TypeVar, cast, overload

from repmatch.errors import DataError
from repmatch.pipeline.inputs import Input

T = TypeVar("T")
Found = dict["cached[Any]", object]


class Stage(IntEnum):
    """Each has an input and a store. Up to the effects, each rests on all those before it."""

    SAMPLE = 1
    TARGET = 2
    TEMPLATE = 3
    MATCH = 4
    PAIRS = 5
    EFFECTS = 6
    ADVICE = 7
    WEIGHTS = 8
    # Every outcome's all-data estimate, taken together.
    ALL_DATA = 9
    # Whatever needs both that and the pairs.
    BOTH = 10


@dataclass(frozen=True)
class Store:
    """The results of one input. Its `token` stands for them in later stages' inputs."""

    given: Input
    found: Found = field(default_factory=dict)
    token: object = field(default_factory=object)

    def forgetting(self, keep_solved: bool) -> Self:
        """Other stores that shared the results keep them."""
        found = self.found.copy().items()
        return replace(self, found={key: v for key, v in found if keep_solved and key.is_solved})


class Caching:
    def __init__(self, stores: dict[Stage, Store]) -> None:
        self.stores = stores
        self._own: Found = {}


class cached(Generic[T]):  # noqa: N801
    """Like `functools.cached_property`, which on Python 3.11 makes all visitors share one lock.

    A refusal of the data is kept too: finding that no template works takes a while. Assigning
    restores a saved result.
    """

    def __init__(
        self, compute: Callable[[Any], T], stage: Stage | None = None, is_solved: bool = False
    ) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__
        self._stage, self.is_solved = stage, is_solved

    @overload
    def __get__(self, owner: None, kind: type) -> Self: ...
    @overload
    def __get__(self, owner: Caching, kind: type) -> T: ...
    def __get__(self, owner: Caching | None, kind: type) -> Self | T:
        if owner is None:
            return self
        store = self._store(owner)
        if self not in store:
            try:
                store.setdefault(self, self._compute(owner))
            except DataError as error:
                store[self] = type(error)(str(error))
        found = store[self]
        if isinstance(found, DataError):
            raise type(found)(str(found))
        return cast(T, found)

    def __set__(self, owner: Caching, value: T) -> None:
        self._store(owner)[self] = value

    def is_ready(self, owner: Caching) -> bool:
        store = self._store(owner)
        return self in store and not isinstance(store[self], DataError)

    def is_known(self, owner: Caching) -> bool:
        """Whether there is a result or a refusal."""
        return self in self._store(owner)

    def _store(self, owner: Caching) -> Found:
        return owner._own if self._stage is None else owner.stores[self._stage].found


def shared(stage: Stage) -> Callable[[Callable[[Any], T]], cached[T]]:
    """A result of a stage's input, for every study that has that input. It holds no settings."""
    return lambda compute: cached(compute, stage)


def solved(stage: Stage) -> Callable[[Callable[[Any], T]], cached[T]]:
    """A shared result that is small and took a search or a fit, so that the history keeps it."""
    return lambda compute: cached(compute, stage, is_solved=True)
