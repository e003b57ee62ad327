"""A pickle may refer to objects that it does not hold, by their positions in a list that its reader has."""

import io
import pickle
from collections.abc import Sequence
from typing import Any


def shared_object(position: int) -> Any:
    """A pickler reduces each shared object to a call of this. `loads_sharing` puts a lookup in its place."""
    raise pickle.UnpicklingError("this pickle cannot be loaded without its shared objects")


def loads_sharing(pickled: bytes, shared: Sequence[object]) -> Any:
    """Load a pickle, and take the objects that it only refers to from the list."""
    return _Unpickler(pickled, shared).load()


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, shared: Sequence[object]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._shared = shared

    def find_class(self, module: str, name: str) -> Any:
        if module == __name__ and name == shared_object.__name__:
            return self._shared.__getitem__
        return super().find_class(module, name)
