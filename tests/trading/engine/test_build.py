import os

from trading.engine import book


def test_the_engine_under_test_is_compiled_exactly_when_that_was_asked_for():
    assert book.__file__.endswith(".py") != ("TASWIYA_COMPILED" in os.environ)
