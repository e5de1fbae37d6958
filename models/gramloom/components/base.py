"""What every component offers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from gramloom.runtime.arrays import Floats, Floats32

if TYPE_CHECKING:
    from gramloom.evaluation.graph import Run

OFF = -1.0
"""A negative probability says that the component is switched off. That depends on the context, never on the target."""


class Component(ABC):
    """A conditional distribution. Components form a graph without cycles, in which a child may have several parents."""

    kind: ClassVar[str]
    """Its name in model files, recipes and `inspect`."""

    features_by_window: ClassVar[bool] = False

    @abstractmethod
    def probabilities(self, run: "Run") -> Floats:
        """The probability of each position's target. Ask `run` for a child's: it evaluates each only once."""

    @property
    def parts(self) -> tuple["Component", ...]:
        return ()

    @property
    def context_length(self) -> int:
        """How many words back it looks, its parts aside."""
        return 0

    @property
    def nbytes(self) -> int:
        """The size of what it stores, its parts aside."""
        return 0

    @cached_property
    def reads_document(self) -> bool:
        return any(part.reads_document for part in self.parts)

    @cached_property
    def sums_to_one(self) -> bool:
        """False only where probabilities come from a file that another toolkit wrote."""
        return all(part.sums_to_one for part in self.parts)

    @cached_property
    def feature_sources(self) -> dict[Hashable, "Component"]:
        """The tables and caches whose features a gate above it may see, one for each distinct set of counts."""
        return {key: source for part in self.parts for key, source in part.feature_sources.items()}

    def features(self, run: "Run") -> Floats32:
        """For an source: [feature, position or window], on what it knows of each context, never of the target."""
        raise TypeError(f"a {self.kind} has no features of its own")

    def walk(self, seen: set["Component"] | None = None) -> Iterator["Component"]:
        """It and all below it, each once, parts before their parents."""
        seen = set() if seen is None else seen
        if self not in seen:
            seen.add(self)
            for part in self.parts:
                yield from part.walk(seen)
            yield self
