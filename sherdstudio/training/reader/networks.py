"""The two convolutional networks in PyTorch, and their conversion to what a model file holds."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import nn

from sherdstudio.curves import Array
from sherdstudio.extraction.light.judge import DIRECTIONS, KINDS, VIEW_PX
from sherdstudio.extraction.lines.reader import Source

READER_WIDTHS = (16, 48, 64, 96)  # channels at 2.5 px/mm, and at each coarser level
_READER_INPUTS, _READER_OUTPUTS, _WIDE_INPUTS = 2 + len(Source._fields), 4, 4
_ONNX_OPSET = 13  # the newest that OpenCV 4.10 reads in full


def convolution(inputs: int, outputs: int, stride: int = 1) -> Any:
    # An even kernel keeps a strided layer centred, so that mirroring the input mirrors the output.
    linear = nn.Conv2d(inputs, outputs, 2 + stride, stride, 1, bias=False)
    return nn.Sequential(linear, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Residual(nn.Module):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        super().__init__()
        self.inner, self.outer = convolution(width, width), convolution(width, width)[:2]

    def forward(self, values: Any) -> Any:
        return (values + self.outer(self.inner(values))).relu()


class LineReader(nn.Module):  # type: ignore[misc]
    """A residual U-Net. Its output has half its input's resolution."""

    def __init__(self) -> None:
        super().__init__()
        finest, *coarser = READER_WIDTHS
        pairs = list(zip(READER_WIDTHS, coarser, strict=False))
        self.first = convolution(_READER_INPUTS, finest, 2)
        self.down = nn.ModuleList(
            nn.Sequential(convolution(a, b, 2), Residual(b)) for a, b in pairs
        )
        self.up = nn.ModuleList(nn.ConvTranspose2d(b, a, 2, 2) for a, b in pairs)
        self.merge = nn.ModuleList(
            [convolution(finest, finest), *(Residual(a) for a, _ in pairs[1:])]
        )
        self.last = nn.Conv2d(finest, _READER_OUTPUTS, 1)

    def forward(self, inputs: Any) -> Any:
        levels = [self.first(inputs)]
        for down in self.down:
            levels.append(down(levels[-1]))
        values = levels.pop()
        for level in reversed(range(len(levels))):
            values = self.merge[level](levels[level] + self.up[level](values))
        return self.last(values)


class LightJudge(nn.Module):  # type: ignore[misc]
    """One tower for the wide view and one for the close view, each averaged over its picture."""

    def __init__(self) -> None:
        super().__init__()
        self.wide = nn.Sequential(
            *(convolution(_WIDE_INPUTS, 16, 2), convolution(16, 32, 2), convolution(32, 32)),
            *(
                convolution(32, 48, 2),
                convolution(48, 48),
                convolution(48, 64, 2),
                convolution(64, 64),
            ),
        )
        self.close = nn.Sequential(
            convolution(1, 16, 2),
            convolution(16, 32, 2),
            convolution(32, 32, 2),
            convolution(32, 48),
        )
        self.head = nn.Sequential(
            nn.Linear(64 + 48, 96), nn.ReLU(), nn.Linear(96, DIRECTIONS + len(KINDS))
        )

    def forward(self, views: Any) -> Any:
        towers = self.wide(views[:, :_WIDE_INPUTS]), self.close(views[:, _WIDE_INPUTS:])
        means = [nn.functional.adaptive_avg_pool2d(each, 1).flatten(1) for each in towers]
        return self.head(torch.cat(means, 1))


def to_arrays(network: Any) -> dict[str, Array]:
    """`onnx` is what the product runs. The line reader also keeps its weights, to be fine-tuned."""
    if not isinstance(network, LineReader):
        return {"onnx": to_onnx(network, (_WIDE_INPUTS + 1, VIEW_PX, VIEW_PX), {0: "views"})}
    return {
        "onnx": to_onnx(network, (_READER_INPUTS, VIEW_PX, VIEW_PX), {2: "rows", 3: "columns"}),
        "weights": torch.cat([each.flatten() for each in _weights(network)]).numpy(),
    }


def to_onnx(network: Any, shape: tuple[int, int, int], free_axes: Mapping[int, str]) -> Array:
    """The bytes of the network's file. `shape` is that of one input."""
    with warnings.catch_warnings(action="ignore"):  # the newer exporter needs further packages
        torch.onnx.export(
            network.eval().to(memory_format=torch.contiguous_format),
            (torch.zeros(1, *shape),),
            stream := io.BytesIO(),
            input_names=["input"],
            dynamic_axes={"input": dict(free_axes)},
            opset_version=_ONNX_OPSET,
            dynamo=False,
        )
    return np.frombuffer(stream.getvalue(), np.uint8)


def reader_from(arrays: Mapping[str, Array]) -> LineReader:
    """Undo `to_arrays`."""
    network = LineReader()
    own = _weights(network)
    kept = torch.tensor(arrays["weights"]).split([each.numel() for each in own])
    for weights, values in zip(own, kept, strict=True):
        weights.copy_(values.reshape(weights.shape))
    return network


def _weights(network: Any) -> list[Any]:
    return [each for each in network.state_dict().values() if each.is_floating_point()]
