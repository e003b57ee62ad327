"""This module knows the sources of chance other than `node.rng`, and sees whether one has been drawn from."""

import os
import pickle
import random
import sys
import uuid
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np


def is_entropy(value: Any) -> bool:
    """Say whether a value gives chance from the operating system, which no seed can repeat."""
    is_listed = any(value is source for source in (random.SystemRandom, os.urandom, uuid.uuid4))
    attribute = "__name__" if isinstance(value, ModuleType) else "__module__"
    module = getattr(value, attribute, None) if isinstance(value, ModuleType | FunctionType) else None
    return is_listed or isinstance(value, random.SystemRandom) or module == "secrets"


def is_generator(value: Any) -> bool:
    """Say whether a value is a random generator that has a state."""
    if isinstance(value, random.Random):
        return not isinstance(value, random.SystemRandom)
    is_loaded = "numpy.random" in sys.modules  # numpy imports it on first use
    return is_loaded and isinstance(value, np.random.Generator | np.random.RandomState)


class GeneratorStates:
    """This holds the states of the global generators of `random` and `numpy.random`, and of any others."""

    def __init__(self, others: Iterable[Any]) -> None:
        self._states = [(generator, _state_of(generator)) for generator in (random, np.random, *others)]

    def moved(self) -> str | None:
        """Name a generator that has been drawn from since, if there is one."""
        for generator, state in self._states:  # the global ones come first, though `others` may hold them too
            if _state_of(generator) != state:
                is_global = isinstance(generator, ModuleType)
                return f"`{generator.__name__}`" if is_global else "a generator that all nodes share"
        return None

    def restore(self) -> None:
        for generator, state in self._states:
            if hasattr(generator, "setstate"):
                generator.setstate(state)
            elif hasattr(generator, "set_state"):
                generator.set_state(pickle.loads(state))
            else:
                generator.bit_generator.state = pickle.loads(state)


def _state_of(generator: Any) -> Any:
    """Give a generator's state. That of numpy is pickled, since `==` cannot compare its arrays."""
    if hasattr(generator, "getstate"):
        return generator.getstate()
    if hasattr(generator, "get_state"):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(generator.bit_generator.state)
