"""The kernel in numba: a node's x-set, within one block of 512 sources, is one cache line."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from sccagents.batch import layout as layouts
from sccagents.batch.layout import Layout
from sccagents.graphs.graph import Indices

WORDS = 8
WIDTH = 64 * WORDS
_ROW = ir.VectorType(ir.IntType(64), WORDS)


def _compile(function: Any) -> Any:
    # Threads, not numba's own parallelism, whose OpenMP layer kills forked children.
    try:
        return numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # no folder for the cache is writable
        return numba.njit(nogil=True)(function)


def _row(context: Any, builder: Any, kind: Any, array: Any, node: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _ROW.as_pointer()), [node])


# Whole rows are handled as LLVM vectors, which become one instruction under AVX-512 and a few elsewhere.
# Left to itself, the compiler does not vectorise loops as short as these.


def _absorb_row(typing: Any, target: Any, node: Any, source: Any, sender: Any) -> Any:
    """target[node] |= source[sender]. Gives whether that added anything."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = _row(context, builder, target, *values[:2])
        before = builder.load(row, align=64)
        after = builder.or_(before, builder.load(_row(context, builder, source, *values[2:]), align=64))
        builder.store(after, row, align=64)
        differ = builder.bitcast(builder.icmp_unsigned("!=", before, after), ir.IntType(WORDS))
        return builder.icmp_unsigned("!=", differ, ir.IntType(WORDS)(0))

    return numba.boolean(target, numba.int64, source, numba.int64), emit


def _count_bits(typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda context, builder, signature, values: builder.ctpop(values[0])


_absorb, _bits = intrinsic(_absorb_row), intrinsic(_count_bits)


def _flood_block(
    outs: Any,
    heads: Any,
    ins: Any,
    tails: Any,
    first: int,
    stop: int,
    old: Any,
    new: Any,
    y: Any,
    latest: Any,
) -> None:
    """Adds one block's share to `y` and `latest`. `old` and `new` hold x, and start and end all zero."""
    size = len(y)
    last = np.full(size, -1, np.int32)  # the last round in which a node's row changed
    sent, changed = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
    count = stop - first
    for bit in range(count):
        new[first + bit, bit // 64] = np.uint64(1) << np.uint64(bit % 64)
        changed[bit], last[first + bit] = first + bit, 0
    k = 0
    while count:
        k += 1
        sent, changed, senders, count, messages = changed, sent, count, 0, 0
        for position in range(senders):
            sender = sent[position]
            _absorb(old, sender, new, sender)
            messages += outs[sender + np.uint32(1)] - outs[sender]
        if 2 * messages > len(heads) + size:  # nearly all have news: gathering writes each row once, in order
            for node in range(np.uint64(size)):
                grew = False
                for edge in range(ins[node], ins[node + np.uint64(1)]):
                    grew |= _absorb(new, node, old, tails[edge])
                changed[np.uint64(count)] = node
                last[node] = k if grew else last[node]
                count += grew
        else:
            for position in range(senders):
                sender = sent[position]
                for edge in range(outs[sender], outs[sender + np.uint32(1)]):
                    head = heads[edge]
                    # No branch depends on the rows, so many can be on their way from memory at once.
                    grew, before = _absorb(new, head, old, sender), last[head]
                    changed[np.uint64(count)] = head
                    last[head] = k if grew else before
                    count += grew & (before != k)
    for node in range(size):
        if last[node] >= 0:
            latest[node] = max(latest[node], last[node])
            for word in range(WORDS):
                y[node] += _bits(new[node, word])
                old[node, word] = new[node, word] = 0


_block, grow_patches = _compile(_flood_block), _compile(layouts.grow_patches)


def _aligned_rows(size: int) -> Any:
    words = np.zeros((size + 1) * WORDS, np.uint64)
    start = -words.ctypes.data % 64 // 8
    return words[start : start + size * WORDS].reshape(size, WORDS)


def flood(layout: Layout, sources: range) -> tuple[Indices, Indices]:
    """For each node: how many of the sources reach it, and the last round in which one did."""
    size = len(layout.outs) - 1
    old, new = _aligned_rows(size), _aligned_rows(size)
    y, latest = np.zeros(size, np.int32), np.zeros(size, np.int32)
    # Unsigned indices spare numba its check for negative ones. Its cache is keyed on writability too.
    arrays = [np.require(array, requirements=["C", "W"]).view(np.uint32) for array in layout]
    for first in sources[::WIDTH]:
        _block(*arrays, first, min(first + WIDTH, sources.stop), old, new, y, latest)
    return y, latest
