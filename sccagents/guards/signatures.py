"""This module checks which arguments a user's method takes, without evaluating its annotations."""

import inspect
import sys
from collections.abc import Callable


def signature_of(function: Callable[..., object]) -> inspect.Signature:
    """Give a function's signature. Its annotations may name what only a type checker imports."""
    if sys.version_info >= (3, 14):  # an annotation is now evaluated when it is asked for
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)


def accepts(function: Callable[..., object], *arguments: object, **keywords: object) -> bool:
    """Say whether the function can be called with these arguments."""
    try:
        signature_of(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    return True
