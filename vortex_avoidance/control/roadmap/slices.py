"""Long searches, run a slice at a time between commands.

A search is a generator that yields the work it has just done. Work is counted, never timed, so a replay
repeats every slice exactly. One unit is about half a microsecond of a desktop processor.
"""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Search = Generator[int, None, Result]

WORK = 5000  # units for each command
LEAST_SLICE = 800  # so that every search ends, however busy the pilot is


class Budget:
    """The work that one command may still do. All its costly steps draw on it, so they do not pile up."""

    def __init__(self, work: int = WORK) -> None:
        self.left = self._work = work

    def renew(self) -> None:
        """Begin the next command."""
        self.left = self._work

    def spend(self, work: int) -> None:
        """Count work that cannot wait."""
        self.left -= work

    def advance(self, search: Search[Result]) -> Result | None:
        """Go on with a search for about the work that is left. The result, once there is one."""
        self.left = max(self.left, LEAST_SLICE)
        try:
            while self.left > 0:
                self.left -= next(search)
        except StopIteration as finished:
            result: Result = finished.value
            return result
        return None
