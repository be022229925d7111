"""What eggs inherit, worked out for a whole brood at once.

A brood is a flat array of rows, with one column for each egg. Rows lie a constant distance apart,
so the compiler can see that they never overlap, and makes the draws in vector instructions.
Genomes stay in their species' flat table, where a clone's one strand is held once.
"""

import numpy as np

from talhao.abm.rules import chance, genetics
from talhao.abm.rules.chance import draw, happens, round_at_random
from talhao.abm.rules.genetics import Genome
from talhao.abm.rules.insects import WORDS, Array
from talhao.abm.rules.jit import inner_kernel, kernel, rule
from talhao.abm.rules.layout import NEVER, Today
from talhao.abm.rules.loops import interleaved

# Few enough for the fastest cache, and not a power of two, whose rows would compete for its lines.
MOST_EGGS = 136

# Where each row begins. `MOTHER` and `OWN` say where in the table a genome begins.
KEY, MATED, MOTHER, OWN, DAUGHTER, LETHAL_AGE, _MUTATIONS = (row * MOST_EGGS for row in range(7))
_FIRST, _SECOND, _THIRD, _FOURTH, END = (row * MOST_EGGS for row in range(7, 12))  # for working


@rule
def _genome_at(table: Array, at: int) -> Genome:
    return table[at], table[at + 1], table[at + 2], table[at + 3]


@inner_kernel
def conceive(
    brood: Array, eggs: int, genomes: Array, sperm: Array, luck: int, today: Today
) -> None:
    """From the first four rows, write the genomes, `LETHAL_AGE` and, if sexual, `DAUGHTER`."""
    if today.sexual:
        _fertilise(brood, eggs, genomes, sperm, luck, today)
    else:
        for egg in range(eggs):
            own, hers = brood[OWN + egg], brood[MOTHER + egg]
            genomes[own], genomes[own + 1] = genomes[hers], genomes[hers + 1]
    _mutate(brood, eggs, genomes, luck, today)
    find_lethal_ages(brood, eggs, genomes, today.sexual, today)


@rule
def _fertilise(
    brood: Array, eggs: int, genomes: Array, sperm: Array, luck: int, today: Today
) -> None:
    diploid, share = not today.haplodiploid, today.female_share
    for egg in range(interleaved(eggs)):
        key = brood[KEY + egg]
        brood[DAUGHTER + egg] = (brood[MATED + egg] != 0) & happens(key, luck, chance.SEX, share)
    for egg in range(interleaved(eggs)):
        bits = draw(brood[KEY + egg], luck, chance.GAMETE, 0)
        brood[_FIRST + egg], brood[_SECOND + egg] = genetics.cut(bits)
        brood[_THIRD + egg], brood[_FOURTH + egg] = genetics.cut(bits >> 8)
    for egg in range(eggs):
        own, hers = brood[OWN + egg], brood[MOTHER + egg]
        ovum = genetics.gamete(
            _genome_at(genomes, hers), (brood[_FIRST + egg], brood[_SECOND + egg])
        )
        his = genetics.gamete(_genome_at(sperm, hers), (brood[_THIRD + egg], brood[_FOURTH + egg]))
        # An unfertilised egg has its mother's gamete twice.
        fertilised = -(diploid | brood[DAUGHTER + egg])
        genomes[own], genomes[own + 1] = ovum
        genomes[own + 2] = genetics.blend(his[0], ovum[0], fertilised)
        genomes[own + 3] = genetics.blend(his[1], ovum[1], fertilised)


@rule
def _mutate(brood: Array, eggs: int, genomes: Array, luck: int, today: Today) -> None:
    """A position already hit stays hit. A haploid son is hit on both copies of his strand."""
    sexual, in_daughter = today.sexual, today.mutations[1]
    in_son, words = (today.mutations[0], WORDS) if sexual else (in_daughter, WORDS // 2)
    certain, most = int(min(in_son, in_daughter)), int(np.ceil(max(in_son, in_daughter)))
    for egg in range(interleaved(eggs if most > certain else 0)):
        key = brood[KEY + egg]
        hers = round_at_random(key, luck, chance.MUTATION_COUNT, in_daughter)
        his = round_at_random(key, luck, chance.MUTATION_COUNT, in_son)
        brood[_MUTATIONS + egg] = his + (hers - his) * (brood[DAUGHTER + egg] & 1)
    for index in range(most):
        for egg in range(interleaved(eggs)):
            word, bit = genetics.mutation(brood[KEY + egg], luck, index, words)
            due = (index < certain) | (index < brood[_MUTATIONS + egg])
            brood[_FIRST + egg], brood[_SECOND + egg] = brood[OWN + egg] + word, bit * due
        for egg in range(eggs):
            genomes[brood[_FIRST + egg]] |= brood[_SECOND + egg]
        for egg in range(eggs if today.haplodiploid else 0):
            genomes[brood[_FIRST + egg] ^ 2] |= brood[_SECOND + egg] & brood[DAUGHTER + egg] - 1


@inner_kernel
def find_lethal_ages(
    brood: Array, eggs: int, genomes: Array, two_strands: bool, today: Today
) -> None:
    """The age of the mutation that makes enough of them. Nobody outlives the genome."""
    low, high = _FIRST, _SECOND
    dominant_low, dominant_high = today.dominant_low, today.dominant_high
    if two_strands:
        for egg in range(eggs):
            genome = _genome_at(genomes, brood[OWN + egg])
            brood[low + egg] = genetics.acting(genome[0], genome[2], dominant_low)
            brood[high + egg] = genetics.acting(genome[1], genome[3], dominant_high)
    else:
        for egg in range(eggs):
            own = brood[OWN + egg]
            brood[low + egg], brood[high + egg] = genomes[own], genomes[own + 1]
    for _ in range(today.lethal_mutations - 1):
        for egg in range(interleaved(eggs)):
            later = genetics.without_earliest(brood[low + egg], brood[high + egg])
            brood[low + egg], brood[high + egg] = later
    for egg in range(interleaved(eggs)):
        brood[LETHAL_AGE + egg] = genetics.earliest(brood[low + egg], brood[high + egg])


@kernel
def conceive_one(
    mother: Genome, sperm: Genome, mated: bool, key: int, luck: int, today: Today
) -> tuple[Genome, bool, int]:
    """An egg's genome, whether it is female, and its lethal age."""
    if not today.has_genome:
        return mother, True, NEVER
    brood, genomes = np.empty(END, np.int64), np.array(mother + mother)
    brood[KEY], brood[MATED], brood[MOTHER], brood[OWN], brood[DAUGHTER] = key, mated, 0, WORDS, 1
    conceive(brood, 1, genomes, np.array(sperm), luck, today)
    own = _genome_at(genomes, WORDS)
    return own if today.sexual else own[:2] + own[:2], brood[DAUGHTER] != 0, brood[LETHAL_AGE]


@kernel
def set_lethal_ages(genomes: Array, lethal_ages: Array, today: Today) -> None:
    """For genomes that come from a run with other settings."""
    brood, table, words = np.empty(END, np.int64), genomes.ravel(), genomes.shape[1]
    for first in range(0, len(genomes), MOST_EGGS):
        count = min(MOST_EGGS, len(genomes) - first)
        for index in range(count):
            brood[OWN + index] = (first + index) * words
        find_lethal_ages(brood, count, table, words == WORDS, today)
        for index in range(count):
            lethal_ages[first + index] = brood[LETHAL_AGE + index]
