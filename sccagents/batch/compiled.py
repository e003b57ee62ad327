"""The kernel that numba compiles.

It floods 512 sources at a time. A node's x-set is then a row of 512 bits, which is exactly one cache line.
"""

import threading
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from sccagents.batch import layout as layouts
from sccagents.batch.layout import Flood, Layout

WORDS = 8
"""The number of 64-bit words in a row."""
WIDTH = 64 * WORDS
"""The number of sources in a block."""
CACHE_LINE_BYTES = 64
PREFETCH_EDGES = 32
"""The number of edges by which a row is fetched early. Past 50,000 nodes, the rows exceed the cache."""

_COMPILE_LOCK = threading.Lock()
_ROW_TYPE = ir.VectorType(ir.IntType(64), WORDS)


def _compile(function: Any) -> Any:
    """Return a compiled version of the function, which uses numba's cache on disk if that cache works.

    It releases the global interpreter lock, so that threads can run it in parallel. numba's own parallel
    loops are not used, because their OpenMP layer kills forked child processes.
    """
    uncached = numba.njit(nogil=True)(function)
    try:
        kernel = numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # No folder for the cache is writable.
        return uncached

    def call(*arguments: Any) -> Any:
        nonlocal kernel
        with _COMPILE_LOCK:
            try:
                kernel.compile(tuple(map(numba.typeof, arguments)))
            except Exception:  # A damaged cache fails in many ways.
                with suppress(OSError):
                    numba.njit(cache=True)(function).recompile()  # This empties the cache for the next run.
                kernel = uncached
        return kernel(*arguments)

    return call


# The operations on whole rows are written as LLVM vector code, because the compiler does not vectorise loops
# as short as these. Each becomes one instruction under AVX-512, and a few on other processors.
#
# numba calls each `_define_...` function with the types of the arguments. The function returns the signature
# of the operation, and a function that emits its code.


def _emit_row_pointer(context: Any, builder: Any, array_type: Any, array: Any, node: Any) -> Any:
    """Emit the address of `array[node]`."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _ROW_TYPE.as_pointer()), [node])


def _emit_rows_differ(builder: Any, row: Any, other_row: Any) -> Any:
    """Emit `row != other_row`, as one truth value."""
    differing_words = builder.bitcast(builder.icmp_unsigned("!=", row, other_row), ir.IntType(WORDS))
    return builder.icmp_unsigned("!=", differing_words, differing_words.type(0))


def _emit_prefetch(builder: Any, row_pointer: Any) -> None:
    """Emit a hint to the processor that a row will soon be read."""
    byte_pointer = ir.IntType(8).as_pointer()
    flag = ir.IntType(32)
    function_type = ir.FunctionType(ir.VoidType(), [byte_pointer, flag, flag, flag])
    prefetch = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
    for_reading = flag(0)
    keep_in_all_caches = flag(3)
    as_data = flag(1)
    builder.call(
        prefetch, [builder.bitcast(row_pointer, byte_pointer), for_reading, keep_in_all_caches, as_data]
    )


def _define_push(
    typing_context: Any, target_type: Any, node_type: Any, source_type: Any, sender_type: Any
) -> Any:
    """Define `_push(target, node, source, sender)`.

    It does `target[node] |= source[sender]`, and returns whether that row grew.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, node, source, sender = arguments
        target_pointer = _emit_row_pointer(context, builder, target_type, target, node)
        source_pointer = _emit_row_pointer(context, builder, source_type, source, sender)
        before = builder.load(target_pointer, align=CACHE_LINE_BYTES)
        after = builder.or_(before, builder.load(source_pointer, align=CACHE_LINE_BYTES))
        builder.store(after, target_pointer, align=CACHE_LINE_BYTES)
        return _emit_rows_differ(builder, before, after)

    return numba.boolean(target_type, numba.int64, source_type, numba.int64), emit


def _define_pull(
    typing_context: Any,
    new_type: Any,
    old_type: Any,
    node_type: Any,
    tails_type: Any,
    first_type: Any,
    stop_type: Any,
) -> Any:
    """Define `_pull(new, old, node, tails, first, stop)`.

    It sets `new[node]` to the union of `old[node]` and of `old[tail]` for each tail in `tails[first:stop]`.
    It returns whether that row grew.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        new, old, node, tails, first, stop = arguments
        tails_data = context.make_array(tails_type)(context, builder, tails).data

        def old_row_pointer(row: Any) -> Any:
            return _emit_row_pointer(context, builder, old_type, old, row)

        def tail_of(edge: Any) -> Any:
            return builder.zext(builder.load(builder.gep(tails_data, [edge])), edge.type)

        before = builder.load(old_row_pointer(node), align=CACHE_LINE_BYTES)
        union = cgutils.alloca_once_value(builder, before)
        with cgutils.for_range(builder, stop, start=first) as loop:
            later_edge = builder.add(loop.index, stop.type(PREFETCH_EDGES))
            _emit_prefetch(builder, old_row_pointer(tail_of(later_edge)))
            heard = builder.load(old_row_pointer(tail_of(loop.index)), align=CACHE_LINE_BYTES)
            builder.store(builder.or_(builder.load(union), heard), union)
        after = builder.load(union)
        builder.store(after, _emit_row_pointer(context, builder, new_type, new, node), align=CACHE_LINE_BYTES)
        return _emit_rows_differ(builder, before, after)

    return numba.boolean(new_type, old_type, numba.int64, tails_type, numba.int64, numba.int64), emit


def _define_count_bits(typing_context: Any, word_type: Any) -> Any:
    """Define `_count_bits(word)`, which returns the number of bits that are set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (word,) = arguments
        return builder.ctpop(word)

    return numba.int64(numba.uint64), emit


_push = intrinsic(_define_push)
_pull = intrinsic(_define_pull)
_count_bits = intrinsic(_define_count_bits)


@_compile
def _flood_block(
    out_starts: Any,
    heads: Any,
    in_starts: Any,
    tails: Any,
    first: int,
    stop: int,
    old: Any,
    new: Any,
    y: Any,
    last_round: Any,
) -> None:
    """Flood from the sources in `range(first, stop)`, and add the result to `y` and `last_round`.

    `new` holds each node's x-set in this round, and `old` holds that of the round before. Both must be all
    zero at the start, and are all zero again at the end. The casts to unsigned integers spare numba its
    check for negative indices.
    """
    size = len(y)
    changed_in = np.full(size, -1, np.int32)  # The last round in which each node's row changed.

    # `changed` lists the nodes that change in this round, and `senders` those that changed in the last.
    # To avoid a branch, the loops write every node to `changed`, and count it only if it did change.
    # That takes one spare entry.
    senders = np.empty(size + 1, np.uint32)
    changed = np.empty(size + 1, np.uint32)
    changed_count = stop - first
    for bit in range(changed_count):
        source = first + bit
        new[source, bit // 64] = np.uint64(1) << np.uint64(bit % 64)
        changed[bit] = source
        changed_in[source] = 0

    k = 0
    while changed_count:
        k += 1
        senders, changed = changed, senders
        sender_count = changed_count
        changed_count = 0
        if 4 * sender_count > size:
            # Many nodes changed, so each node pulls from its predecessors. That writes each row once.
            old, new = new, old
            for node in range(np.uint64(size)):
                grew = _pull(new, old, node, tails, in_starts[node], in_starts[node + np.uint64(1)])
                changed[np.uint64(changed_count)] = node
                changed_in[node] = k if grew else changed_in[node]
                changed_count += grew
            continue

        # Few nodes changed, so those bring their rows in `old` up to date, and push them to their successors.
        for position in range(sender_count):
            _push(old, senders[position], new, senders[position])
        for position in range(sender_count):
            sender = senders[position]
            for edge in range(out_starts[sender], out_starts[sender + np.uint32(1)]):
                head = heads[edge]
                # No branch depends on the rows, so many of them can be on their way from memory at once.
                grew = _push(new, head, old, sender)
                previous_change = changed_in[head]
                changed[np.uint64(changed_count)] = head
                changed_in[head] = k if grew else previous_change
                changed_count += grew & (previous_change != k)

    for node in range(size):
        if changed_in[node] >= 0:
            last_round[node] = max(last_round[node], changed_in[node])
            for word in range(WORDS):
                y[node] += _count_bits(new[node, word])
                old[node, word] = new[node, word] = 0


order_in_patches = _compile(layouts.order_in_patches)


def _aligned_rows(size: int) -> Any:
    """Return `size` rows of zeros, each of which starts at the start of a cache line."""
    words = np.zeros((size + 1) * WORDS, np.uint64)
    bytes_to_skip = -words.ctypes.data % CACHE_LINE_BYTES
    start = bytes_to_skip // words.itemsize
    return words[start : start + size * WORDS].reshape(size, WORDS)


def flood(layout: Layout, sources: range) -> Flood:
    """Repeat Step 1 for these sources, a block at a time, until no node's x-set changes."""
    size = len(layout.successors.starts) - 1
    old = _aligned_rows(size)
    new = _aligned_rows(size)
    y = np.zeros(size, np.int32)
    last_round = np.zeros(size, np.int32)
    # The padding lets the prefetch read past the last edge.
    arrays = [*layout.successors, *layout.predecessors]
    out_starts, heads, in_starts, tails = (
        np.pad(array, (0, PREFETCH_EDGES)).view(np.uint32) for array in arrays
    )
    for first in sources[::WIDTH]:
        stop = min(first + WIDTH, sources.stop)
        _flood_block(out_starts, heads, in_starts, tails, first, stop, old, new, y, last_round)
    return Flood(y, last_round)
