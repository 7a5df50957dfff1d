#!/usr/bin/env python
"""The same commands as `taswiya`."""

from taswiya.cli import main

if __name__ == "__main__":
    main()
