"""The features' names, their default weights, and the weights file."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

from gramloom.errors import InputError
from gramloom.runtime.atomic import replacing
from gramloom.text.files import Source, read_text, source_name

FILE_VERSION = 1

RECOGNISER_FEATURES = ("acoustic", "lm")
OOV_CACHE = "oov_cache"
"""A result lists this feature only if the weights name it, so weights that predate it give what they always gave."""
MODEL_FEATURES = ("model", "model_no_cache", "oov_logprob", "unigram", "words", "characters", "oovs", OOV_CACHE)
HOT_WORDS = "hot_words"
SCORE_PREFIX = "scores."
_FEATURES = (*RECOGNISER_FEATURES, *MODEL_FEATURES, HOT_WORDS)

DEFAULT_WEIGHTS: dict[str, dict[str, float]] = {
    # An end-to-end recogniser's one score. The negative unigram cancels the language model inside it.
    "acoustic": {
        "acoustic": 1.0,
        "model": 0.25,
        "model_no_cache": 0.25,
        "oov_logprob": 0.05,
        "unigram": -0.4,
        "words": -1.2,
        "characters": 0.15,
        OOV_CACHE: 0.1,
    },
    # A hybrid recogniser's unscaled acoustic score, and its language model's.
    "acoustic_and_lm": {
        "acoustic": 0.1,
        "lm": 0.6,
        "model": 0.25,
        "model_no_cache": 0.25,
        "oov_logprob": 0.1,
        "unigram": -0.2,
        "words": -1.0,
        OOV_CACHE: 0.1,
    },
    "no_score": {"model": 1.0, "oov_logprob": 1.0, OOV_CACHE: 1.0},
}
"""For each shape of list. They trust the model about a third less than weights fitted to a good one, so that a small or
out-of-domain model does little harm. A feature that is not named has the weight that `Weights.of` gives it."""


class Weights(Mapping[str, float]):
    """A whole set of weights, by feature name, checked and read-only."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._weights = check_weights(weights)

    def of(self, feature: str) -> float:
        """A feature that is not named has weight 0, apart from `hot_words` and `scores.NAME`, which have 1."""
        if feature in self._weights:
            return self._weights[feature]
        return 1.0 if feature == HOT_WORDS or feature.startswith(SCORE_PREFIX) else 0.0

    def __getitem__(self, feature: str) -> float:
        return self._weights[feature]

    def __iter__(self) -> Iterator[str]:
        return iter(self._weights)

    def __len__(self) -> int:
        return len(self._weights)

    def __repr__(self) -> str:
        return f"Weights({self._weights})"


def finite_number(value: object, field: str) -> float:
    """The value as a float, if it is a finite number."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(value)
        except OverflowError:
            value = math.inf
    raise InputError(f"{field} must be a finite number, not {value!r:.60}", field=field)


def check_weights(weights: object) -> dict[str, float]:
    """A copy of the weights, once each is known to name a feature and to be a finite number."""
    if not isinstance(weights, Mapping):
        raise InputError("weights must map feature names to numbers", field="weights")
    for name in weights:
        if name not in _FEATURES and not (isinstance(name, str) and name.removeprefix(SCORE_PREFIX) not in (name, "")):
            raise InputError(
                f"unknown weight {name!r}. The features are {', '.join(_FEATURES)} and {SCORE_PREFIX}NAME.",
                field=f"weights.{name}",
            )
    return {name: finite_number(weight, f"weights.{name}") for name, weight in weights.items()}


_DEFAULTS = {shape: Weights(weights) for shape, weights in DEFAULT_WEIGHTS.items()}


def list_shape(features: Sequence[str]) -> str:
    """The key of `DEFAULT_WEIGHTS` for a list with these features."""
    if "acoustic" not in features:
        return "no_score"
    return "acoustic_and_lm" if "lm" in features else "acoustic"


def weights_in_use(
    features: Sequence[str], overrides: Mapping[str, float] | None, defaults: Mapping[str, float] | None
) -> dict[str, float]:
    """The weight of each of a list's features, in their order."""
    if defaults is None:
        defaults = _DEFAULTS[list_shape(features)]
    elif not isinstance(defaults, Weights):
        defaults = Weights(defaults)
    used = {feature: defaults.of(feature) for feature in features}
    for name, weight in ({} if overrides is None else check_weights(overrides)).items():
        if name in used:
            used[name] = weight
        elif name.startswith(SCORE_PREFIX):
            raise InputError(
                f"unknown weight {name!r}: no hypothesis has {name.removeprefix(SCORE_PREFIX)!r} in its scores",
                field=f"weights.{name}",
            )
    if OOV_CACHE not in defaults and OOV_CACHE not in (overrides or ()):
        used.pop(OOV_CACHE, None)
    return used


def load_weights(source: Source) -> Weights:
    """Read a file from `gramloom tune-rescoring`, or a bare JSON object of feature names and weights."""
    name = source_name(source)
    try:
        content = json.loads(
            read_text(source), parse_int=_number, object_pairs_hook=lambda pairs: _without_repeats(pairs, name)
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f'{name}, line {error.lineno}: not valid JSON ({error.msg}). A weights file looks like {{"model": 0.5}}.'
        ) from error
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a weights file") from None
    if isinstance(content, dict) and ("weights" in content or "version" in content):
        _check_version(content.get("version", FILE_VERSION), name)
        content = content.get("weights")
    try:
        weights = Weights(content)
    except InputError as error:
        raise InputError(f"{name}: {error}", field=error.field) from None
    if not weights:
        raise InputError(f'{name} names no weight. A weights file looks like {{"acoustic": 1, "model": 0.5}}.')
    return weights


def save_weights(path: str | os.PathLike[str], weights: Mapping[str, float], tuning: Mapping[str, object]) -> None:
    """Write a weights file. `tuning` tells a reader how the weights came about, and is never read back."""
    content = {"version": FILE_VERSION, "weights": check_weights(weights), "tuning": dict(tuning)}
    with replacing(path) as file:
        file.write(json.dumps(content, indent=2).encode() + b"\n")


def _number(digits: str) -> float:
    """Python refuses to make an int of thousands of digits. As a float, such a number is infinite and is reported."""
    return int(digits) if len(digits) < 20 else float(digits)


def _without_repeats(pairs: list[tuple[str, object]], name: str) -> dict[str, object]:
    content: dict[str, object] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"{name} gives {key!r} twice. Keep one.")
        content[key] = value
    return content


def _check_version(version: object, name: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: the version must be a whole number from 1, not {version!r}")
    if version > FILE_VERSION:
        raise InputError(
            f"{name} is a weights file of version {version}, and this gramloom reads up to version {FILE_VERSION}. "
            "Upgrade gramloom."
        )
