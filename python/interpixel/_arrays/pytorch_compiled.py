"""The entry for torch.compile. It is a module of its own, since it imports the slow compiler."""

import operator
from typing import Any

import torch
from torch import Tensor

from . import pytorch_ops


def apply(values: Tensor, handle: Tensor, *shapes: Any) -> Tensor:
    return pytorch_ops.apply(values, handle, *shapes)


# Dynamo cannot look into a Function that has a jvp rule. The stage after it can.
torch.compiler.allow_in_graph(apply)  # type: ignore[no-untyped-call]

# Dynamo would put tensors in the place of NumPy's arrays, whose memory C++ needs.
untraced = torch.compiler.disable(operator.call)  # type: ignore[no-untyped-call]
