"""The short runs of CI, which between them meet every kind of event.

After a change of the story, `python -m tests.simulation.seeds` looks for new ones. It runs only the model.
"""

import heapq
import itertools

from tests.simulation.model.kinds import KINDS
from tests.simulation.story import Story

# Each seed, and its days.
SHORT_RUNS = ((782, 7), (479, 7), (757, 4))


def kinds_met(seed, days):
    story = Story(seed, days)
    for _ in story:
        pass
    return frozenset(+story.model.happened)


def search(seeds=range(1, 1000), longer=7, shorter=4):
    """The best pairs of longer runs, each with the shorter run that adds most."""
    long, short = ({(seed, days): kinds_met(seed, days) for seed in seeds} for days in (longer, shorter))
    pairs = heapq.nlargest(3000, itertools.combinations(long, 2), key=lambda pair: len(long[pair[0]] | long[pair[1]]))
    lacking = {pair: set(KINDS) - long[pair[0]] - long[pair[1]] for pair in pairs}
    pair, last = min(itertools.product(pairs, short), key=lambda runs: len(lacking[runs[0]] - short[runs[1]]))
    return (*pair, last), sorted(lacking[pair] - short[last])


if __name__ == "__main__":
    runs, missing = search()
    print(f"SHORT_RUNS = {runs}", *(f"They do not meet: {kind}" for kind in missing), sep="\n")
