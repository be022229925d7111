"""Penna genomes: two strands of 128 positions, each held as a low and a high 64-bit word.

A clone or a haploid male carries the same strand twice, so one rule for death serves them all.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from talhao.abm.rules.chance import GAMETE, MUTATION, draw, signed, unsigned
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import rule

POSITIONS = 128
Strand = tuple[int, int]
Genome = tuple[int, int, int, int]


@rule
def genome_at(genomes: Array, slot: int) -> Genome:
    return genomes[slot, 0], genomes[slot, 1], genomes[slot, 2], genomes[slot, 3]


@rule
def _only(position: int) -> Strand:
    bit = 1 << (position & 63)
    in_high_word = -(position >> 6)
    return bit & ~in_high_word, bit & in_high_word


@rule
def _below(position: int) -> Strand:
    bits = ~(-1 << (position & 63))
    in_high_word = -(position >> 6)
    return bits | in_high_word, bits & in_high_word


@rule
def gamete(genome: Genome, bits: int) -> Strand:
    """Cut both strands at one position; take the head of either and the tail of the other."""
    low, high = _below(bits & 127)
    swapped = -((bits >> 7) & 1)
    low, high = low ^ swapped, high ^ swapped
    return (genome[0] & low) | (genome[2] & ~low), (genome[1] & high) | (genome[3] & ~high)


@rule
def clone(mother: Genome, key: int, luck: int, mutations: int) -> Genome:
    """The mother's genome with new mutations. A position already hit stays hit."""
    low, high = mother[0], mother[1]
    for index in range(mutations):
        hit_low, hit_high = _only(draw(key, luck, MUTATION, index) & 127)
        low, high = low | hit_low, high | hit_high
    return low, high, low, high


@rule
def unfertilised(mother: Genome, key: int, luck: int, mutations: int) -> Genome:
    """A haploid son: one gamete of his mother's, with new mutations."""
    low, high = gamete(mother, draw(key, luck, GAMETE, 0))
    return clone((low, high, low, high), key, luck, mutations)


@rule
def zygote(mother: Genome, father: Genome, key: int, luck: int, mutations: int) -> Genome:
    """A gamete from each parent, then new mutations, each on either strand."""
    bits = draw(key, luck, GAMETE, 0)
    first_low, first_high = gamete(mother, bits)
    second_low, second_high = gamete(father, bits >> 8)
    for index in range(mutations):
        bits = draw(key, luck, MUTATION, index)
        low, high = _only(bits & 127)
        second = -((bits >> 7) & 1)
        first_low, first_high = first_low | (low & ~second), first_high | (high & ~second)
        second_low, second_high = second_low | (low & second), second_high | (high & second)
    return first_low, first_high, second_low, second_high


@rule
def acting(first: int, second: int, dominant: int) -> int:
    """The mutations of one word that do harm: on both strands, or on one and dominant."""
    return (first & second) | ((first | second) & dominant)


@rule
def lethal_age(genome: Genome, dominant_low: int, dominant_high: int, lethal_mutations: int) -> int:
    """The age at which enough mutations have begun to act. Nobody outlives the genome."""
    low = unsigned(acting(genome[0], genome[2], dominant_low))
    high = unsigned(acting(genome[1], genome[3], dominant_high))
    for _ in range(lethal_mutations - 1):
        # Strike out the earliest mutation, wherever it lies.
        high &= high - unsigned(low == unsigned(0))
        low &= low - unsigned(1)
    age = signed(trailing_zeros(low))
    return age + (age >> 6) * signed(trailing_zeros(high))
