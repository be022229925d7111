"""Penna genomes: two strands of 128 positions, each held as a low and a high 64-bit word.

A clone or a haploid male carries the same strand twice, so one rule for death serves them all.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from talhao.abm.rules.chance import MUTATION, draw, signed, unsigned
from talhao.abm.rules.jit import pasted_rule, rule

POSITIONS = 128
Strand = tuple[int, int]
Genome = tuple[int, int, int, int]


@rule
def cut(bits: int) -> Strand:
    """From eight random bits, the positions that a gamete takes from the first strand.

    Both strands are cut at one position, and it has the head of either and the tail of the other.
    """
    below, in_high_word, swapped = ~(-1 << (bits & 63)), -(bits >> 6 & 1), -(bits >> 7 & 1)
    return (below | in_high_word) ^ swapped, (below & in_high_word) ^ swapped


@rule
def blend(first: int, second: int, from_first: int) -> int:
    return second ^ (first ^ second) & from_first


@rule
def gamete(genome: Genome, from_first: Strand) -> Strand:
    return blend(genome[0], genome[2], from_first[0]), blend(genome[1], genome[3], from_first[1])


@rule
def mutation(key: int, luck: int, index: int, words: int) -> tuple[int, int]:
    """The word of a genome, and the bit, on which an egg's mutation number `index` falls."""
    bits = draw(key, luck, MUTATION, index)
    return bits >> 6 & words - 1, 1 << (bits & 63)


@rule
def acting(first: int, second: int, dominant: int) -> int:
    """The mutations of one word that do harm: on both strands, or on one and dominant."""
    return (first & second) | ((first | second) & dominant)


@pasted_rule  # compiled alone, it subtracts with a borrow, which vectors cannot
def without_earliest(low: int, high: int) -> Strand:
    """Strike out the earliest mutation, in whichever word it lies."""
    rest_of_low = signed(unsigned(low) - unsigned(1))
    return low & rest_of_low, high & signed(unsigned(high) - unsigned(low == 0))


@rule
def earliest(low: int, high: int) -> int:
    """The position of the earliest mutation, or 128 if there is none."""
    position = trailing_zeros(low)
    return position + (position >> 6) * trailing_zeros(high)
