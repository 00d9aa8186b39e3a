"""A place's labels in blocks of 16, which one vector comparison sifts.

A block holds rough copies, in single precision. Whatever passes is then tested in full.
A *summary* is a block whose lanes stand for blocks. Each has the least that its block's labels use,
so one comparison rules out up to 256 labels.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from reevrp.engine._kernel import INTERPRETED, Record, inline
from reevrp.exact._proof import LANES, NG_MARKS, SIEVE_MARGIN

BLOCK = np.dtype(
    [(name, "f4", LANES) for name in ("cost", "critical", "other", "battery")]
    + [("marks", "u4", LANES), ("label", "i4", LANES)]
    + [("floor", "f8"), ("previous", "i4"), ("size", "i4"), ("summary", "i4")]
    + [("padding", "u1", 44)]
)
"""`floor` is the least cost here and in the place's `previous` blocks. An empty lane costs inf."""


def new_blocks(count: int) -> Any:
    """Blocks that start on a cache line."""
    assert 1 < LANES < 64 and NG_MARKS + 8 <= 32, "lanes and marks must fit their words of bits"
    assert 8 * np.finfo("f4").eps < SIEVE_MARGIN, "single precision could lose a label"
    raw = np.empty(count * BLOCK.itemsize + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: count * BLOCK.itemsize].view(BLOCK)


@inline
def open_block(block: Record, previous: int, floor: float) -> None:
    block.previous, block.floor, block.size = previous, floor, 0
    for lane in range(LANES):
        block.cost[lane] = np.inf
        block.critical[lane] = block.other[lane] = block.battery[lane] = 0.0


@inline
def summarise(summary: Record, block: Record) -> None:
    """Bring the last lane of a summary down to the last label of its block."""
    to, lane = summary.size - 1, block.size - 1
    summary.floor = block.floor
    if not lane:
        summary.critical[to] = summary.other[to] = summary.battery[to] = np.inf
        summary.marks[to] = block.marks[lane]
    summary.cost[to] = min(summary.cost[to], block.cost[lane])
    summary.critical[to] = min(summary.critical[to], block.critical[lane])
    summary.other[to] = min(summary.other[to], block.other[lane])
    summary.battery[to] = min(summary.battery[to], block.battery[lane])
    summary.marks[to] &= block.marks[lane]


@inline
def sieve(
    cost: float, critical: float, other: float, longest: float, rate: float, free: float
) -> tuple[Any, ...]:
    """The most of each resource that passes. Battery beyond `free` adds to a cost at `rate`.

    Each is widened, so that rounding never loses a label.
    """
    free += SIEVE_MARGIN * abs(free)
    return (
        np.float32(cost + SIEVE_MARGIN * (1 + abs(cost))),
        np.float32(critical + SIEVE_MARGIN),
        np.float32(other + SIEVE_MARGIN),
        np.float32(longest + SIEVE_MARGIN * (1 + abs(longest))),
        np.float32(rate * (1 - SIEVE_MARGIN)),
        np.float32(free),
    )


def _sift(typing_context: Any, block: Any, limits: Any, barred: Any, tolls: Any) -> Any:
    """`sift(block, limits, barred, tolls)`: a bit for each lane within a `sieve`.

    A lane fails if it remembers a `barred` stop. It pays the toll of each cut that it has begun.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)

        def field(name: str, kind: Any) -> Any:
            start = builder.bitcast(arguments[0], ir.IntType(8).as_pointer())
            at = builder.gep(start, [word(block.offset(name))])
            vector = ir.VectorType(kind, LANES)
            return builder.load(builder.bitcast(at, vector.as_pointer()), align=4)

        def spread(value: Any) -> Any:
            empty = ir.VectorType(value.type, LANES)(None)
            first = builder.insert_element(empty, value, word(0))
            return builder.shuffle_vector(first, empty, ir.VectorType(word, LANES)(None))

        cost, critical, other, longest, rate, free = (
            spread(builder.extract_value(arguments[1], at)) for at in range(6)
        )
        battery = field("battery", ir.FloatType())
        over, zero = builder.fsub(battery, free), battery.type(None)
        over = builder.select(builder.fcmp_ordered(">", over, zero), over, zero)
        charged = builder.fadd(field("cost", ir.FloatType()), builder.fmul(over, rate))
        marks = field("marks", word)

        def lacks(bits: Any) -> Any:
            return builder.icmp_unsigned("==", builder.and_(marks, spread(bits)), marks.type(None))

        for cut in range(len(tolls)):
            tolled = builder.fadd(charged, spread(builder.extract_value(arguments[3], cut)))
            charged = builder.select(lacks(word(1 << NG_MARKS + cut)), charged, tolled)
        passed = lacks(builder.and_(builder.trunc(arguments[2], word), word((1 << NG_MARKS) - 1)))
        for value, limit in (
            (charged, cost),
            (field("critical", ir.FloatType()), critical),
            (field("other", ir.FloatType()), other),
            (battery, longest),
        ):
            passed = builder.and_(passed, builder.fcmp_ordered("<", value, limit))
        return builder.zext(builder.bitcast(passed, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(block, limits, types.int64, tolls), build


def _sift_in_numpy(block: Record, limits: Any, barred: int, tolls: Any) -> int:
    cost, critical, other, longest, rate, free = limits
    charged = block.cost + rate * np.maximum(0, block.battery - free)
    for cut, toll in enumerate(tolls):
        charged += toll * (block.marks >> NG_MARKS + cut & 1 > 0)
    passed = (block.marks & (int(barred) & (1 << NG_MARKS) - 1) == 0) & (charged < cost)
    passed &= (block.critical < critical) & (block.other < other) & (block.battery < longest)
    return int(passed @ 2 ** np.arange(LANES))


sift: Any = _sift_in_numpy if INTERPRETED else intrinsic(_sift)
