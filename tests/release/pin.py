"""Records a release in a folder of its own: `python -m tests.release.pin COMMIT`, with that commit checked out.

A folder is never made again. Its files stand for users' files and programs.
"""

import json
import sys
from pathlib import Path

import gramloom
from gramloom_trainer import mix
from gramloom_trainer.recipes.catalogue import find_recipe
from gramloom_trainer.recipes.toml_form import to_toml
from tests.made_up_text import made_up_documents
from tests.release import surface
from tests.release.readings import readings
from tests.trainer.helpers import as_file, as_text, trained

HERE = Path(__file__).parent
FORMAT_FIXTURES = HERE.parent / "models" / "storage" / "fixtures"
WEIGHTS = HERE.parent / "models" / "rescoring" / "stored" / "weights-v1.json"
CORPUS, HELDOUT = as_text(made_up_documents(6, 12)), as_text(made_up_documents(40, 25, seed=1))


def main(commit):
    folder = HERE / commit
    folder.mkdir(exist_ok=True)
    for recipe in ("balanced", "best"):
        (folder / f"{recipe}.toml").write_text(to_toml(find_recipe(recipe)))
        trained(CORPUS, folder / f"{recipe}.glm", recipe=folder / f"{recipe}.toml", heldout=HELDOUT)
    members = [folder / "balanced.glm", FORMAT_FIXTURES / "v1" / "mixed.glm"]
    mix(members, folder / "mix-of-a-mix.glm", heldout=as_file(HELDOUT), lowercase=True)
    models, weights = [*folder.glob("*.glm"), *FORMAT_FIXTURES.glob("*/*.glm")], gramloom.load_weights(WEIGHTS)
    scores = {f"{path.parent.name}/{path.name}": readings(gramloom.load(path), weights) for path in sorted(models)}
    rounded = json.loads(json.dumps(scores), parse_float=lambda number: round(float(number), 7))
    (folder / "scores.json").write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
    found = {
        "python": surface.python_surface(),
        "commands": surface.command_surface(),
        "http": surface.http_surface(folder / "balanced.glm"),
        "printed": surface.printed_fields(folder / "balanced.glm"),
    }
    (folder / "surface.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
