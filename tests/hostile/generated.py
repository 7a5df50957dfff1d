"""Generated input. `TASWIYA_EXAMPLES=50` tries fifty times as much."""

import os
import re

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from tests.hostile.targets import WORDS, encoded

words = st.sampled_from(WORDS) | st.text(max_size=8)
json_values = st.recursive(
    words | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(words, inner, max_size=2),
    max_leaves=3,
)


def examples(count):
    return settings(
        max_examples=count * int(os.environ.get("TASWIYA_EXAMPLES", 1)),
        suppress_health_check=list(HealthCheck),
        phases=[Phase.explicit, Phase.generate],
    )


@st.composite
def damaged(draw, samples):
    """A sound sample in which a few words or signs are replaced, dropped or doubled."""
    pieces = re.findall(rb"(?s)[\w.-]+|.", encoded(draw(st.sampled_from(samples))))
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(len(pieces))
        word, own = encoded(draw(words)), pieces[place]
        pieces[place] = chance.choice([word, word, own + word, chance.choice(pieces), own * 2, chance.randbytes(1)])
    return b"".join(pieces)
