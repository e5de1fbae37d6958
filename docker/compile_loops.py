"""Fills numba's cache in the image, by making a tiny model of every kind and using it as the service does."""

import random
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import gramloom
from gramloom_service import create_app
from gramloom_trainer import train

RECIPES = ("balanced", "best", "everything", "everything-literal", "katz-trigram", "ibm", "ngram")


def write_text(path: Path, documents: int) -> Path:
    """A document has a few words of its own, and a word limits the next, so that gates have something to learn."""
    chance, lines = random.Random(documents), []
    for _ in range(documents):
        own = chance.sample(range(100, 200), 4)
        for _ in range(20):
            words = [chance.randrange(30)]
            while chance.random() < 0.85:
                words.append(
                    chance.choice(own) if chance.random() < 0.2 else (3 * words[-1] + chance.randrange(3)) % 30
                )
            lines.append(" ".join(f"w{word}" for word in words))
        lines.append("")
    path.write_text("\n".join(lines))
    return path


def run(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "gramloom_cli", *map(str, arguments)], check=True)


def main() -> None:
    warnings.simplefilter("ignore", gramloom.GramloomWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        corpus, heldout = write_text(folder / "corpus.txt", 200), write_text(folder / "heldout.txt", 20)
        for recipe in RECIPES:
            train(corpus, folder / f"{recipe}.glm", recipe=recipe)
        arpa = folder / "exported.arpa"
        run("export-arpa", folder / "ngram.glm", "-o", arpa)
        run("import-arpa", arpa, "-o", folder / "imported.glm")
        run("mix", arpa, folder / "balanced.glm", "--heldout", heldout, "-o", folder / "mixed.glm")
        for path in [arpa, *sorted(folder.glob("*.glm"))]:
            model = gramloom.load(path)
            model.warm_up()
            model.decoder(["<blank>", "|", *"w0123456789"]).warm_up()
            for cache in (True, False):
                model.perplexity(heldout, cache=cache)
            print(f"Compiled the loops of {path.name}", flush=True)
        create_app(folder / "ngram.glm", store=f"sqlite:///{folder}/documents.db")


if __name__ == "__main__":
    main()
