"""Recipes and rescoring weights."""

import json
from pathlib import Path

import gramloom
from fuzz.target import Target, written
from gramloom.rescoring.weights import DEFAULT_WEIGHTS
from gramloom_trainer.recipes.catalogue import find_recipe
from gramloom_trainer.recipes.toml_form import from_toml, to_toml


def _read_recipe(data: bytes, folder: Path) -> None:
    recipe = find_recipe(written(folder / "recipe.toml", data))
    assert from_toml(to_toml(recipe), "the copy") == recipe


def _recipe_seeds(folder: Path) -> list[bytes]:
    names = ("ngram", "ngram-cache", "predict", "cache-conditional", "sentence-mixture", "balanced")
    return [to_toml(find_recipe(name)).encode() for name in names]


def _read_weights(data: bytes, folder: Path) -> None:
    weights = gramloom.load_weights(written(folder / "weights.json", data))
    json.dumps(dict(weights), allow_nan=False)


def _weights_seeds(folder: Path) -> list[bytes]:
    contents = [*DEFAULT_WEIGHTS.values(), {"version": 1, "weights": {"scores.rnn": 2}, "tuning": {"wer": [1.5]}}]
    return [json.dumps(content).encode() for content in contents]


RECIPES = Target(_read_recipe, _recipe_seeds)
WEIGHTS = Target(_read_weights, _weights_seeds)
