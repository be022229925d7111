"""Penna genomes: two strands of 128 positions, each held as a low and a high 64-bit word.

A clone or a haploid male carries the same strand twice, so one rule for death serves them all.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from talhao.abm.rules.chance import (
    GAMETE,
    MUTATION,
    MUTATION_COUNT,
    draw,
    round_at_random,
    signed,
    unsigned,
)
from talhao.abm.rules.insects import WORDS, Array
from talhao.abm.rules.jit import rule

POSITIONS = 128
Strand = tuple[int, int]
Genome = tuple[int, int, int, int]


@rule
def genome_at(genomes: Array, slot: int) -> Genome:
    """A table of clones may have two columns, not four, and so hold their one strand once."""
    second = unsigned(genomes.shape[1] - 2)
    return (
        genomes[slot, 0],
        genomes[slot, 1],
        genomes[slot, second],
        genomes[slot, second + unsigned(1)],
    )


@rule
def store_genome(genomes: Array, slot: int, genome: Genome) -> None:
    genomes[slot, 0], genomes[slot, 1] = genome[0], genome[1]
    if genomes.shape[1] == WORDS:
        genomes[slot, 2], genomes[slot, 3] = genome[2], genome[3]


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
def unite(mother: Genome, father: Genome, key: int, luck: int, fertilised: bool) -> Genome:
    """A gamete from each parent. An unfertilised egg has its mother's twice."""
    bits = draw(key, luck, GAMETE, 0)
    hers, his = gamete(mother, bits), gamete(father, bits >> 8)
    return hers + (his if fertilised else hers)


@rule
def mutate(genome: Genome, key: int, luck: int, index: int, haploid: bool, due: bool) -> Genome:
    """If `due`, add an egg's mutation number `index`. A position already hit stays hit."""
    bits = draw(key, luck, MUTATION, index)
    low, high = _only(bits & 127)
    on_second = (bits >> 7) & 1 == 1
    first = -signed(due & (haploid | (not on_second)))
    second = -signed(due & (haploid | on_second))
    return (
        genome[0] | low & first,
        genome[1] | high & first,
        genome[2] | low & second,
        genome[3] | high & second,
    )


@rule
def acting(first: int, second: int, dominant: int) -> int:
    """The mutations of one word that do harm: on both strands, or on one and dominant."""
    return (first & second) | ((first | second) & dominant)


@rule
def without_earliest(low: int, high: int) -> Strand:
    """Strike out the earliest mutation, in whichever word it lies."""
    rest_of_low = signed(unsigned(low) - unsigned(1))
    return low & rest_of_low, high & signed(unsigned(high) - unsigned(low == 0))


@rule
def earliest(low: int, high: int) -> int:
    """The position of the earliest mutation, or 128 if there is none."""
    position = trailing_zeros(low)
    return position + (position >> 6) * trailing_zeros(high)


@rule
def clone(strand: Strand, key: int, luck: int, mutations: float, lethal: int) -> tuple[Strand, int]:
    """A clone's strand, from her mother's, and the age of the mutation that is `lethal` to her."""
    count, genome = int(mutations), strand + strand
    if mutations > count:
        count = round_at_random(key, luck, MUTATION_COUNT, mutations)
    index = 0
    while index < count:
        genome, index = mutate(genome, key, luck, index, True, True), index + 1
    later = strand = genome[:2]
    for _ in range(lethal - 1):
        later = without_earliest(*later)
    return strand, earliest(*later)
