"""What every component offers, and what it may ask of the planner.

A component does not compute probabilities itself. It adds to a plan the steps that will, and returns the scratch array
in which they will appear, with a lane for each position of a block.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, ClassVar, Protocol, TypeVar

from numpy.typing import NDArray

from gramloom.caches.counters import Row
from gramloom.counts.variables import Variable
from gramloom.neural.network import Network
from gramloom.neural.summary import SummaryStep
from gramloom.runtime.arrays import Floats, Floats32, Ids
from gramloom.runtime.forest import Block
from gramloom.runtime.lanes import StepList
from gramloom.runtime.steps import Linked

Value = TypeVar("Value")
Arrays = tuple[NDArray[Any], ...]

OFF = -1.0
"""A negative probability says that the component is switched off. That depends on the context, never on the target."""


class Graph(Protocol):
    """A whole model's components. `gramloom.evaluation.graph` has the class."""

    root: "Component"
    word_maps: Ids

    @property
    def class_sizes(self) -> list[Ids]: ...

    @property
    def class_ranks(self) -> list[Ids]: ...

    @property
    def context_length(self) -> int: ...


class Planner(StepList, Protocol):
    """Collects the steps of one graph. `gramloom.evaluation.planner` has the class."""

    @property
    def graph(self) -> Graph: ...

    @property
    def block(self) -> Block: ...

    @property
    def by_window(self) -> "Planner":
        """For steps that see only a block's history and depths. It may have a lane for each distinct window."""

    @property
    def windows(self) -> Ids:
        """For each lane here, the lane of its window in `by_window`."""

    def spread(self, by_window: Floats) -> Floats:
        """From a value for each window to one for each lane."""

    def probabilities(self, component: "Component") -> Floats:
        """A child's probabilities. Its steps are added only once, however many parents it has."""

    def values(self, variable: Variable) -> Ids:
        """The variable's value at each position."""

    def cache_counts(self, row: Row) -> Floats:
        """The decayed count, in the document so far, of each position's key."""

    def document_words(self) -> Ids:
        """The tokens before each position in its document."""

    def keep_summary(self, network: Network, step: SummaryStep) -> None:
        """Have the step read, or append to, the network's summary of the document, if the plan has one."""

    def shared(self, key: Hashable, add_steps: Callable[[], Value]) -> Value:
        """Add once some steps that do not read the document."""

    def gathered(self, key: Hashable, add_steps: Callable[["Planner"], Arrays], reads_document: bool = False) -> Arrays:
        """Add once some steps that depend on no tuned parameter. Tuning runs them once, and keeps the results."""

    def nested(self, key: "Component", graph: Graph) -> "Planner":
        """A planner for a model inside this one, with a block and a list of steps of its own."""

    def linked(self) -> Linked:
        """The steps so far, for `run_steps`."""


class Component(ABC):
    """A conditional distribution. Components form a graph without cycles, in which a child may have several parents."""

    kind: ClassVar[str]
    """Its name in model files, recipes and `inspect`."""

    has_table_features: ClassVar[bool] = False
    """Whether its features depend on the window alone. A gate reads those through its matrix for tables."""

    @abstractmethod
    def probabilities(self, planner: Planner) -> Floats:
        """Add the steps that give the probability of each position's target."""

    def features(self, planner: Planner) -> list[Floats32]:
        """For a feature source: add the steps that say how much it knows of each context, never of the target."""
        raise TypeError(f"a {self.kind} has no features of its own")

    def match_lengths(self, planner: Planner) -> list[Floats32]:
        """Add the steps that give the length of the longest n-gram that it has seen: a row for each word table."""
        raise TypeError(f"a {self.kind} holds no n-grams")

    @property
    def ngram_order(self) -> int:
        """The length of the longest word n-grams that it holds, its parts aside."""
        return 0

    @property
    def parts(self) -> tuple["Component", ...]:
        return ()

    @property
    def context_length(self) -> int:
        """How many words of a block's history it reads, its parts aside."""
        return 0

    @property
    def nbytes(self) -> int:
        """The size of what it stores, its parts aside."""
        return 0

    @cached_property
    def reads_document(self) -> bool:
        return any(part.reads_document for part in self.parts)

    @cached_property
    def is_markov(self) -> bool:
        """Whether it sees only the last few words, and not how the sentence began or how long it is."""
        return all(part.is_markov for part in self.parts)

    @cached_property
    def sums_to_one(self) -> bool:
        """False only where probabilities come from a file that another toolkit wrote."""
        return all(part.sums_to_one for part in self.parts)

    @cached_property
    def feature_sources(self) -> dict[Hashable, "Component"]:
        """The tables, caches and networks whose features a gate above it may see, each set of counts once."""
        return {key: source for part in self.parts for key, source in part.feature_sources.items()}

    def walk(self, seen: set["Component"] | None = None) -> Iterator["Component"]:
        """It and all below it, each once, parts before their parents."""
        seen = set() if seen is None else seen
        if self not in seen:
            seen.add(self)
            for part in self.parts:
                yield from part.walk(seen)
            yield self


def word_tables(root: Component) -> list[Component]:
    """The components under a root that match its n-grams: the table of highest order, or each model of a mix."""
    holders = [component for component in root.walk() if component.ngram_order]
    models = [component for component in holders if component.kind == "submodel"]
    return models or sorted(holders, key=lambda component: -component.ngram_order)[:1]
