import random

import pytest

from tests.fuzz import targets


@pytest.mark.parametrize("name", targets.TARGETS)
def test_mutated_input_is_refused_or_handled(name):
    """The targets assert what must hold, and let only the expected errors pass."""
    rng = random.Random(0)
    for _ in range(3000):
        data = bytearray(rng.choice(targets.seeds(name)))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at] = rng.choice([data[at] ^ 1 << rng.randrange(8), rng.choice(data), 0, 255])
        targets.TARGETS[name](bytes(data))
