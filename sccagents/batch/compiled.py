"""The kernel in numba: a node's x-set, within one block of 512 sources, is one cache line."""

import threading
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from sccagents.batch import layout as layouts
from sccagents.batch.layout import Layout
from sccagents.graphs.graph import Indices

WORDS = 8
WIDTH = 64 * WORDS
AHEAD = 32
"""How many edges ahead a row is asked for. Past 50,000 nodes the rows no longer fit in the cache."""
_COMPILING = threading.Lock()
_ROW = ir.VectorType(ir.IntType(64), WORDS)


def _compile(function: Any) -> Any:
    # Threads, not numba's own parallelism, whose OpenMP layer kills forked children.
    plain = numba.njit(nogil=True)(function)
    try:
        kernel = numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # no folder for the cache is writable
        return plain

    def call(*arguments: Any) -> Any:
        nonlocal kernel
        with _COMPILING:
            try:
                kernel.compile(tuple(map(numba.typeof, arguments)))
            except Exception:  # a damaged cache fails in many ways
                with suppress(OSError):
                    numba.njit(cache=True)(function).recompile()  # empties it, for the next run to fill
                kernel = plain
        return kernel(*arguments)

    return call


def _row(context: Any, builder: Any, kind: Any, array: Any, node: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _ROW.as_pointer()), [node])


def _differ(builder: Any, one: Any, other: Any) -> Any:
    words = builder.bitcast(builder.icmp_unsigned("!=", one, other), ir.IntType(WORDS))
    return builder.icmp_unsigned("!=", words, words.type(0))


def _prefetch(builder: Any, row: Any) -> None:
    byte, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [byte, flag, flag, flag])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(prefetch, [builder.bitcast(row, byte), flag(0), flag(3), flag(1)])  # to read, keep, as data


# Whole rows are handled as LLVM vectors, which become one instruction under AVX-512 and a few elsewhere.
# Left to itself, the compiler does not vectorise loops as short as these.


def _absorb_row(typing: Any, target: Any, node: Any, source: Any, sender: Any) -> Any:
    """target[node] |= source[sender]. Gives whether that added anything."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = _row(context, builder, target, *values[:2])
        before = builder.load(row, align=64)
        after = builder.or_(before, builder.load(_row(context, builder, source, *values[2:]), align=64))
        builder.store(after, row, align=64)
        return _differ(builder, before, after)

    return numba.boolean(target, numba.int64, source, numba.int64), emit


def _gather_row(typing: Any, new: Any, old: Any, node: Any, tails: Any, first: Any, stop: Any) -> Any:
    """new[node] = old[node] | old[tail] for each of tails[first:stop]. Gives whether that added anything."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        new_rows, old_rows, at, edges, begin, end = values
        data = context.make_array(tails)(context, builder, edges).data

        def heard(edge: Any) -> Any:
            tail = builder.zext(builder.load(builder.gep(data, [edge])), edge.type)
            return _row(context, builder, old, old_rows, tail)

        before = builder.load(_row(context, builder, old, old_rows, at), align=64)
        union = cgutils.alloca_once_value(builder, before)
        with cgutils.for_range(builder, end, start=begin) as loop:
            _prefetch(builder, heard(builder.add(loop.index, end.type(AHEAD))))
            builder.store(builder.or_(builder.load(union), builder.load(heard(loop.index), align=64)), union)
        builder.store(after := builder.load(union), _row(context, builder, new, new_rows, at), align=64)
        return _differ(builder, before, after)

    return numba.boolean(new, old, numba.int64, tails, numba.int64, numba.int64), emit


def _count_bits(typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda context, builder, signature, values: builder.ctpop(values[0])


_absorb, _gather, _bits = map(intrinsic, (_absorb_row, _gather_row, _count_bits))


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
    """Adds one block's share to `y` and `latest`.

    `new` is x now, and `old` is x a round ago. They are all zero before and after.
    """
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
        sent, changed, senders, count = changed, sent, count, 0
        if 4 * senders > size:  # many have news: gathering writes each row once, in order
            old, new = new, old
            for node in range(np.uint64(size)):
                grew = _gather(new, old, node, tails, ins[node], ins[node + np.uint64(1)])
                changed[np.uint64(count)] = node
                last[node] = k if grew else last[node]
                count += grew
            continue
        for position in range(senders):
            _absorb(old, sent[position], new, sent[position])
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
    # Unsigned indices spare numba its check for negative ones. The padding is for looking ahead.
    arrays = [np.pad(array, (0, AHEAD)).view(np.uint32) for array in layout]
    for first in sources[::WIDTH]:
        _block(*arrays, first, min(first + WIDTH, sources.stop), old, new, y, latest)
    return y, latest
