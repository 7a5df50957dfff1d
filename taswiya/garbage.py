"""Keeping the garbage collector away from what is not garbage."""

import gc

# At Python's own 700, starting up and migrating spend much of their time collecting garbage that is not there.
YOUNG_OBJECTS = 50_000


def collect_less_often() -> None:
    gc.set_threshold(YOUNG_OBJECTS)


def keep_what_is_loaded() -> None:
    """Call this once started. Modules and classes are then not searched again, which at exit takes half a second."""
    gc.freeze()
