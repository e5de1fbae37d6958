"""Each of the paper's techniques at 100k, 1M and 9M words, in bits gained over a Katz trigram.

python -m benchmarks.paper DATA [-o REPORT.html] [--recipes ...] [--sizes ...]

It trains on novels-9m, and tunes and tests on the openings of other books, from novels-29m. NAME+cache is the recipe
NAME with the paper's unigram cache beside its other parts.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import corpora
from gramloom_trainer import compare
from gramloom_trainer.recipes.catalogue import find_recipe
from gramloom_trainer.recipes.schema import CacheSpec, InterpolationSpec
from gramloom_trainer.recipes.toml_form import to_toml

RECIPES = (
    "kn-trigram,ngram,skip,skip-pairs,predict,ibm,fullibmpredict,cache-unigram,cache-trigram,cache-conditional,"
    "sentence-mixture,everything,everything-literal,everything-plus-5gram,everything-minus-kn,everything-minus-5gram,"
    "everything-minus-skipping,everything-minus-clustering,everything-minus-caching,everything-minus-sentence-mixture,"
    "balanced,ngram+cache,triggers,triggers+cache,lsa,lsa+cache,neural,neural+cache"
)


def recipe_or_file(name: str, folder: Path) -> str | Path:
    if not name.endswith("+cache"):
        return name
    recipe = find_recipe(name.removesuffix("+cache"))
    top = recipe.components[recipe.model]
    parts = top.of if isinstance(top, InterpolationSpec) else [recipe.model]
    added = {
        "cache": CacheSpec(kind="cache"),
        "top": InterpolationSpec(kind="interpolation", of=[*parts, "cache"], weights="growing"),
    }
    cached = recipe.model_copy(update={"model": "top", "components": recipe.components | added})
    (folder / name).write_text(to_toml(cached), encoding="utf-8")
    return folder / name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="also write the HTML report")
    parser.add_argument("--recipes", default=RECIPES)
    parser.add_argument("--sizes", default="100k,1m,all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, others = Path(name), corpora.books(arguments.data, "novels-29m")
        comparison = compare(
            corpora.whole_novels(arguments.data, folder, "novels-9m"),
            arguments.output,
            heldout=corpora.openings(others[3::26], 200, folder / "heldout.txt"),
            test=corpora.openings(others[11::26], 400, folder / "test.txt"),
            recipes=[recipe_or_file(name, folder) for name in arguments.recipes.split(",")],
            sizes=arguments.sizes,
        )
    rows: dict[str, list[str]] = {}
    for trial in comparison.trials:
        rows.setdefault(trial.recipe, []).append(trial.error or f"{trial.bits_gained:.2f} ({trial.perplexity:.1f})")
    for recipe, cells in rows.items():
        print(f"| `{recipe}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
