"""This module checks which arguments a user's method takes, without evaluating its annotations."""

import inspect
import sys
from collections.abc import Callable


def accepts(function: Callable[..., object], *arguments: object) -> bool:
    """Say whether the function can be called with these positional arguments."""
    if sys.version_info >= (3, 14):
        # An annotation is now evaluated when it is asked for, and may name what only a type checker imports.
        from annotationlib import Format

        signature = inspect.signature(function, annotation_format=Format.STRING)
    else:
        signature = inspect.signature(function)
    try:
        signature.bind(*arguments)
    except TypeError:
        return False
    return True
