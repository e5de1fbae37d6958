"""The fields of a recipe."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from gramloom.counts.variables import MAX_ORDER
from gramloom.runtime.dense_layer import LANES

SmoothingName = Literal["interpolation", "katz", "absolute", "absolute-backoff", "kn-backoff", "kn", "modified-kn"]
Optimizer = Literal["gradient", "powell"]

DEFAULT_SMOOTHING: SmoothingName = "modified-kn"
MAX_CLASSES, MAX_SENTENCE_TYPES = 4096, 128
TYPE_VARIABLE, WORD_VARIABLE = "type", "w"


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class ClassesSpec(Section):
    kind: Literal["predictive", "conditional", "topical"]
    count: Annotated[int, Field(ge=1, le=MAX_CLASSES)]
    choose: Literal["fixed", "by-size", "on-heldout"] = "fixed"
    """`by-size` takes `count` as right for a million words. `on-heldout` starts from that, and searches."""


class TableSpec(Section):
    kind: Literal["table"]
    given: str = ""
    """Variables as the paper writes them, the leftmost dropped first: "w3 C2 w1 type"."""
    smoothing: SmoothingName | None = None
    keep: Annotated[int, Field(ge=0, lt=3 * MAX_ORDER)] | None = None
    """Use only this many variables, from the right, of counts that are shared with the whole table."""


class CacheSpec(Section):
    kind: Literal["cache"]
    given: str = ""
    decay: Annotated[float, Field(ge=1)] | None = None


class NeuralSpec(Section):
    """A size that is not given follows the corpus, and the room in the file."""

    kind: Literal["neural"]
    classes: str
    context: Annotated[int, Field(ge=1, lt=MAX_ORDER)] = 3
    width: Annotated[int, Field(ge=LANES, le=512, multiple_of=LANES)] | None = None
    summary: Annotated[int, Field(ge=0, le=1024, multiple_of=LANES)] | None = None
    hidden: Annotated[int, Field(ge=0, le=2048, multiple_of=LANES)] | None = None
    forgetting: Literal["learned", "fixed"] = "learned"
    vectors: Literal["learned", "lsa"] = "learned"


class GateSpec(Section):
    hidden: Annotated[int, Field(ge=LANES, le=1024, multiple_of=LANES)] = 32
    sees: str = ""


class InterpolationSpec(Section):
    kind: Literal["interpolation"]
    of: Annotated[list[str], Field(min_length=1)]
    weights: Literal["fixed", "growing"] = "fixed"
    gate: GateSpec | None = None
    only_when: str | None = None


class ProductSpec(Section):
    kind: Literal["product"]
    classes: str
    class_stage: str
    word_stage: str


class SentenceMixtureSpec(Section):
    kind: Literal["sentence-mixture"]
    types: Annotated[int, Field(ge=1, le=MAX_SENTENCE_TYPES)]
    of: str


ComponentSpec = TableSpec | CacheSpec | NeuralSpec | InterpolationSpec | ProductSpec | SentenceMixtureSpec


class Recipe(Section):
    name: str = ""
    description: str = ""
    model: str
    """The component at the top."""
    smoothing: SmoothingName = DEFAULT_SMOOTHING
    optimizer: Optimizer = "gradient"
    short_documents: bool = False
    """Also tune on the held-out text cut into lone sentences and short documents."""
    keep_text: bool = True
    """If not, the contexts seen once are dropped, and with them the training text."""
    cutoffs: list[Annotated[int, Field(ge=0)]] = []
    """For each order from 1, events seen this often or less are dropped. The last holds for higher orders too."""
    max_size: Annotated[int, Field(ge=1)] | None = None
    """The most bytes that the model's file may have."""
    classes: dict[str, ClassesSpec] = {}
    components: dict[str, Annotated[ComponentSpec, Field(discriminator="kind")]]

    @property
    def order(self) -> int:
        """Of its longest table: the variables in `given`, and the target."""
        return 1 + max(len(spec.given.split()) for spec in self.components.values() if isinstance(spec, TableSpec))

    @property
    def networks(self) -> dict[str, NeuralSpec]:
        return {name: spec for name, spec in self.components.items() if isinstance(spec, NeuralSpec)}

    @property
    def sentence_types(self) -> int:
        return max([0, *(spec.types for spec in self.components.values() if isinstance(spec, SentenceMixtureSpec))])


def part_names(spec: ComponentSpec) -> dict[str, list[str]]:
    """The components that it names, by field."""
    match spec:
        case InterpolationSpec():
            return {"of": spec.of}
        case SentenceMixtureSpec():
            return {"of": [spec.of]}
        case ProductSpec():
            return {"class_stage": [spec.class_stage], "word_stage": [spec.word_stage]}
    return {}


def split_variable(variable: str) -> tuple[str, int]:
    """ "C2" is the class, among the classes named C, of the word two places back."""
    name = variable.rstrip("0123456789")
    return name, int(variable[len(name) :][:9] or 0)
