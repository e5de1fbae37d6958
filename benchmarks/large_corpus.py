"""Time, memory and file size of `balanced` on a large generated corpus, within a memory budget.

python -m benchmarks.large_corpus DATA FOLDER [--words 300000000] [--memory 6G]

DATA holds novels/novels-29m.txt.xz. The text and the model are left in FOLDER, and a text that is there is used again.
"""

import argparse
from pathlib import Path

from benchmarks import corpora
from benchmarks.generated_text import generate
from benchmarks.measuring import gramloom_command, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--words", type=int, default=300_000_000)
    parser.add_argument("--memory", default="6G")
    arguments = parser.parse_args()
    text, model = (arguments.folder / f"generated-{arguments.words}.{suffix}" for suffix in ("txt", "glm"))
    if not text.exists():
        shares = generate(corpora.books(arguments.data, "novels-29m"), arguments.words, text)
        for name, by_order in shares.items():
            print(f"New 1- to 5-grams at the end of {name}:", ", ".join(f"{share:.1%}" for share in by_order))
    cost = run(gramloom_command("train", text, "-o", model, "--memory", arguments.memory))
    print(
        f"{cost.seconds:,.0f} s, {cost.cpu:,.0f} CPU s, a peak of {cost.peak / 2**30:.2f} GiB, "
        f"a file of {model.stat().st_size / 1e6:,.0f} MB"
    )


if __name__ == "__main__":
    main()
