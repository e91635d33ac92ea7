"""Operations on a machine word whose 64 bits, its lanes, are 64 independent outbreaks."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from contagraph.kernels.jit import inline
from contagraph.kernels.rng import GOLDEN, mix

LANES = 64
NONE = np.uint64(0)
ONE = np.uint64(1)

_WORD = ir.IntType(64)
_WORDS = ir.VectorType(_WORD, 8)
_BYTES = ir.VectorType(ir.IntType(8), LANES)


def _count_lanes(_context: Any, _word: Any) -> Any:
    return types.int64(types.uint64), lambda _c, builder, _s, words: builder.ctpop(words[0])


def _lowest_lane(_context: Any, _word: Any) -> Any:
    defined_at_zero = ir.IntType(1)(0)
    return (
        types.int64(types.uint64),
        lambda _c, builder, _s, words: builder.cttz(words[0], defined_at_zero),
    )


def _repeated(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
    zeros = ir.VectorType(ir.IntType(32), vector.count)(None)
    return builder.shuffle_vector(first, vector(ir.Undefined), zeros)


def _compare_bytes(_context: Any, _key: Any, _limit: Any) -> Any:
    """Draw a byte for each lane: which are below `limit`, and which equal it?

    This is eight steps of SplitMix64 side by side. LLVM fits the vectors to any processor, but
    does not find this form in a loop.
    """
    signature = types.UniTuple(types.uint64, 2)(types.uint64, types.uint64)

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        offsets = _WORDS([(step + 1) * int(GOLDEN) % 2**64 for step in range(8)])
        words = builder.add(_repeated(builder, arguments[0], _WORDS), offsets)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            words = builder.xor(words, builder.lshr(words, _WORDS([shift] * 8)))
            words = builder.mul(words, _WORDS([factor] * 8))
        drawn = builder.bitcast(words, _BYTES)
        limit = _repeated(builder, builder.trunc(arguments[1], ir.IntType(8)), _BYTES)
        masks = [
            builder.bitcast(builder.icmp_unsigned(test, drawn, limit), _WORD)
            for test in ("<", "==")
        ]
        return context.make_tuple(builder, signature.return_type, masks)

    return signature, build


count_lanes: Any = intrinsic(_count_lanes)
lowest_lane: Any = intrinsic(_lowest_lane)
compare_bytes: Any = intrinsic(_compare_bytes)


@inline
def has_lane(word: np.uint64, lane: int) -> np.uint64:
    return (word >> np.uint64(lane)) & ONE


@inline
def toss(key: np.uint64, chance: np.uint32, lanes: np.uint64) -> np.uint64:
    """The lanes that win a coin with probability chance / 2**32.

    A lane's draw depends on the key alone, so it is the same whenever it is looked at, and a
    lane that wins also wins at any higher chance. The top byte settles 255 draws of 256.
    """
    below, equal = compare_bytes(key, np.uint64(chance) >> np.uint64(24))
    won: np.uint64 = below & lanes
    equal &= lanes
    while equal:
        lane = np.uint64(lowest_lane(equal))
        rest = mix(key - lane * GOLDEN) >> np.uint64(40)
        won |= np.uint64(rest < (np.uint64(chance) & np.uint64(0xFFFFFF))) << lane
        equal &= equal - ONE
    return won


@inline
def as_chance(probability: float) -> np.uint32:
    return np.uint32(min(probability * 2.0**32, 2.0**32 - 1))
