"""Standard output and error that are UTF-8 and cannot stop a command."""

import io
import os
import sys
from typing import Any


class _Forgiving(io.FileIO):
    def write(self, data: Any) -> int:
        """When a reader such as `head` has had enough, the work goes on and the exit status stays true."""
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def prepare_streams() -> None:
    for name, number in (("stdout", 1), ("stderr", 2)):
        is_closed = getattr(sys, name) is None
        raw = _Forgiving(os.devnull, "w") if is_closed else _Forgiving(number, "w", closefd=False)
        text = io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", "backslashreplace", line_buffering=True)
        setattr(sys, name, text)
