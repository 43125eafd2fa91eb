"""Name a Python object by a tensor, which is all that a compiled PyTorch graph can pass around.

The tensor's memory owns the object. So a graph that keeps the tensor for its backward pass keeps
the matrices alive, and releases them when it is done.
"""

import secrets
import sys
import weakref
from typing import Any


class _Memory(bytearray):
    target: object


class Handle:
    """`tensor` exists once PyTorch is imported. `target` must not refer to its own handle, since
    a cycle through a tensor's memory is never collected.
    """

    tensor: Any

    def __init__(self, target: object) -> None:
        # Random, so that a key that strays into another process names nothing there.
        key = secrets.randbits(63)
        self._memory = _issued[key] = _Memory(key.to_bytes(8, sys.byteorder))
        self._memory.target = target
        if sys.modules.get("torch") is None:
            _waiting.add(self)
        else:
            self.tensor = self.new_tensor()

    def new_tensor(self) -> Any:
        """A tensor with memory of its own, which a graph may overwrite once it is done with it."""
        memory = _Memory(self._memory)
        memory.target = self._memory
        torch = sys.modules["torch"]
        # Unlike from_numpy, frombuffer gives a plain tensor even while PyTorch is tracing.
        with torch.inference_mode(False):
            return torch.frombuffer(memory, dtype=torch.int64)


_issued: weakref.WeakValueDictionary[int, _Memory] = weakref.WeakValueDictionary()
_waiting: weakref.WeakSet[Handle] = weakref.WeakSet()


def make_missing_tensors() -> None:
    """For the handles that are older than the import of PyTorch."""
    while _waiting:
        handle = _waiting.pop()
        handle.tensor = handle.new_tensor()


def resolve(tensor: Any) -> object:
    memory = _issued.get(tensor.item())
    if memory is None:
        raise RuntimeError(
            "this graph refers to an interpixel operator that was deleted, or that lives in "
            "another process: trace it again"
        )
    return memory.target
