"""Choosing the number of word classes on held-out text, for the recipes that ask for it."""

from collections.abc import Callable, Mapping

from gramloom_trainer.clustering.clusterings import SEARCH_GROWTH, Clusterings


def choose_class_counts(
    clusterings: Clusterings, perplexity: Callable[[Mapping[str, int]], float], progress: Callable[[str], None]
) -> dict[str, int]:
    """Double or halve the number of each such set of classes, for as long as `perplexity` of the numbers falls."""
    best = clusterings.starting_counts()
    names = [name for name in best if clusterings.recipe.classes[name].choose == "on-heldout"]
    if not names:
        return best

    def measure(counts: Mapping[str, int]) -> float:
        found = perplexity(counts)
        progress(f"Perplexity {found:.2f} with {', '.join(f'{counts[name]} classes {name}' for name in names)}")
        return found

    lowest = measure(best)
    for name in names:
        start = best[name]
        most = min(clusterings.most_classes, SEARCH_GROWTH * start)
        for factor in (2, 0.5):
            while 1 <= (count := int(best[name] * factor)) <= most:
                if (found := measure({**best, name: count})) >= lowest:
                    break
                best[name], lowest = count, found
            if best[name] != start:
                break
    return best
