"""The callback through which long work reports its progress. The work and the views both import it."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""A callback that takes what is being counted, the number done, and the total if that is known."""
