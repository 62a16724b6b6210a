"""Reads an ONNX file's inputs, and makes the slowest step of HT Demucs fast.

ONNX has no inverse STFT, so HT Demucs comes with two dense transposed convolutions in its place,
which take a quarter of its time. Each is replaced by the two stages of a fast Fourier transform.
"""

import mmap
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hpr_engine.models.forms import BINS, FRAME, HOP
from hpr_engine.models.protobuf import Message, field, in_pieces

# Field numbers and codes from onnx.proto.
_MODEL_GRAPH = 7
_GRAPH_NODE, _GRAPH_INITIALIZER, _GRAPH_INPUT = 1, 5, 11
_NODE_INPUT, _NODE_OUTPUT, _NODE_OPERATOR, _NODE_ATTRIBUTE = 1, 2, 4, 5
_ATTRIBUTE_TENSOR, _ATTRIBUTE_INTS, _ATTRIBUTE_TYPE, _TYPE_INTS = 5, 8, 20, 7
_TENSOR_DIMS, _TENSOR_TYPE, _TENSOR_NAME, _TENSOR_DATA = 1, 2, 8, 9
_NAME, _INPUT_DIMS, _DIM_SIZE = 1, (2, 1, 2, 1), 1
_TYPES = {"float32": 1, "int64": 7, "float16": 10}

_RADIX = 64  # the square root of FRAME
_TOLERANCE = 1e-3  # of the kernel's norm, which admits the rounding of 16-bit weights


def input_shapes(path: Path) -> list[list[int]]:
    """The shape of each input, with 0 for a size that is left open."""
    (graph,) = _model(path).messages(_MODEL_GRAPH)
    weights = _initializers(graph)
    return [
        [sum(dim.values(_DIM_SIZE)) for dim in each.messages(*_INPUT_DIMS)]
        for each in graph.messages(_GRAPH_INPUT)
        if each.texts(_NAME)[0] not in weights
    ]


def sped_up(path: Path) -> bytes | None:
    """The model with fast inverse STFTs, or None if it has no dense ones."""
    model = _model(path)
    (graph,) = model.messages(_MODEL_GRAPH)
    constants, fields, changed = _initializers(graph), list[bytes | memoryview](), False
    for encoded in graph.values(_GRAPH_NODE):
        node = Message(encoded)
        inputs, outputs = node.texts(_NODE_INPUT), node.texts(_NODE_OUTPUT)
        match node.texts(_NODE_OPERATOR), [constants.get(name) for name in inputs]:
            case ["Constant"], _ if tensors := node.messages(_NODE_ATTRIBUTE, _ATTRIBUTE_TENSOR):
                constants[outputs[0]] = tensors[0]
            case ["Cast"], [Message() as weights]:
                constants[outputs[0]] = weights
            case ["ConvTranspose"], [_, Message() as kernel] if stages := _stages(node, kernel):
                fields += _inverse_stft(inputs[0], outputs[0], *stages)
                changed = True
                continue
        fields += in_pieces(_GRAPH_NODE, encoded)
    if not changed:
        return None
    rebuilt = in_pieces(_MODEL_GRAPH, *fields, *graph.without(_GRAPH_NODE))
    return b"".join([*model.without(_MODEL_GRAPH), *rebuilt])


def _model(path: Path) -> Message:
    with path.open("rb") as file:  # mapped, so that weights are not read only to be skipped
        return Message(memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)))


def _initializers(graph: Message) -> dict[str, Message]:
    return {each.texts(_TENSOR_NAME)[0]: each for each in graph.messages(_GRAPH_INITIALIZER)}


def _stages(node: Message, kernel: Message) -> tuple[NDArray, NDArray] | None:
    """Two stacks of small matrices that do this convolution's work, if it is an inverse STFT.

    Group the bins and the samples by their remainders modulo 64. Between any two groups a Fourier
    kernel has rank 2, whatever its window and scale, so its own weights give the factors.
    """
    settings = {
        each.texts(_NAME)[0]: each.values(_ATTRIBUTE_INTS)
        for each in node.messages(_NODE_ATTRIBUTE)
    }
    usual = {
        "strides": [HOP],
        "pads": [0, 0],
        "dilations": [1],
        "group": [],
        "kernel_shape": [FRAME],
    }
    kinds = [name for name, code in _TYPES.items() if [code] == kernel.values(_TENSOR_TYPE)]
    data = kernel.values(_TENSOR_DATA)
    is_plain = "strides" in settings and usual | settings == usual
    if not (is_plain and kinds and data and kernel.values(_TENSOR_DIMS) == [BINS, 1, FRAME]):
        return None
    weights = np.frombuffer(data[0], kinds[0]).reshape(BINS, FRAME).astype(np.float32)
    padded = np.pad(weights, ((0, -BINS % _RADIX), (0, 0))).reshape(-1, _RADIX, _RADIX, _RADIX)
    blocks = np.ascontiguousarray(padded.transpose(1, 3, 0, 2))  # (groups, groups, bins, samples)
    first = blocks @ np.random.default_rng(0).standard_normal((_RADIX, 2), np.float32)
    for _ in range(2):  # a second round of subspace iteration mends an unlucky start
        second = np.linalg.qr(blocks.mT @ first).Q
        first = blocks @ second
    if not np.linalg.norm(first @ second.mT - blocks) <= _TOLERANCE * np.linalg.norm(blocks):
        return None
    return (
        first.mT.reshape(_RADIX, 2 * _RADIX, -1),
        second.transpose(1, 2, 0, 3).reshape(_RADIX, _RADIX, 2 * _RADIX),
    )


def _inverse_stft(source: str, result: str, first: NDArray, second: NDArray) -> Iterator[bytes]:
    """The graph's fields that turn (batch, bins, frames) into (batch, 1, samples)."""
    overlap = np.eye(FRAME // HOP, dtype=np.float32)[:, None, None]
    steps: list[tuple[str, NDArray | list[int]]] = [
        ("Pad", [0, 0, 0, 0, -BINS % _RADIX, 0]),
        ("Reshape", [0, first.shape[-1], _RADIX, -1]),
        ("Transpose", [0, 2, 1, 3]),
        ("MatMul", first),  # within each group of bins
        ("Reshape", [0, _RADIX, _RADIX, -1]),
        ("Transpose", [0, 2, 1, 3]),
        ("Reshape", [0, _RADIX, 2 * _RADIX, -1]),
        ("MatMul", second),  # within each group of samples
        ("Transpose", [0, 2, 1, 3]),
        ("Reshape", [0, FRAME // HOP, HOP, -1]),
        ("ConvTranspose", overlap),  # adds up the quarters of neighbouring frames
        ("Transpose", [0, 1, 3, 2]),
        ("Reshape", [0, 1, -1]),
    ]
    for number, (operator, operand) in enumerate(steps, 1):
        output = result if number == len(steps) else f"{result}/{number}"
        name = f"{result}/by{number}"
        node, inputs = [field(_NODE_OPERATOR, operator), field(_NODE_OUTPUT, output)], [source]
        if operator == "Transpose":
            order = b"".join(field(_ATTRIBUTE_INTS, axis) for axis in operand)
            perm = field(_NAME, "perm") + field(_ATTRIBUTE_TYPE, _TYPE_INTS) + order
            node.append(field(_NODE_ATTRIBUTE, perm))
        else:
            inputs.insert(0 if operator == "MatMul" else 1, name)
            yield field(_GRAPH_INITIALIZER, _tensor(name, np.asarray(operand)))
        yield field(_GRAPH_NODE, b"".join(node + [field(_NODE_INPUT, each) for each in inputs]))
        source = output


def _tensor(name: str, array: NDArray) -> bytes:
    dims = b"".join(field(_TENSOR_DIMS, size) for size in array.shape)
    kind = field(_TENSOR_TYPE, _TYPES[array.dtype.name])
    return dims + kind + field(_TENSOR_NAME, name) + field(_TENSOR_DATA, array.tobytes())
