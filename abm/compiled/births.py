"""Putting the young of some mothers into a band."""

from talhao.abm.compiled.memory import claim
from talhao.abm.compiled.processor import FILLED_AT_ONCE, Pointer, beyond, fill, prefetch
from talhao.abm.compiled.records import Band, bench_at
from talhao.abm.rules import breeding, broods, layout, resistance
from talhao.abm.rules.broods import MOST_EGGS
from talhao.abm.rules.chance import signed
from talhao.abm.rules.insects import FEMALE, MATED, NEWBORN, WINGED
from talhao.abm.rules.jit import bare_kernel, bare_rule
from talhao.abm.rules.layout import Today
from talhao.abm.rules.loops import interleaved

Litter = tuple[Pointer, Pointer, int]  # mothers, their clutches, and how many there are of each

# The engine's own rows of a brood: each egg's mother, and its number in her clutch less its column.
_MOTHER, _NUMBER, BROOD_WORDS = (broods.END + row * MOST_EGGS for row in range(3))
_EGGS_AT_A_TIME = MOST_EGGS - FILLED_AT_ONCE


@bare_kernel
def bear(band: Band, today: Today, luck: int, litter: Litter) -> None:
    (_, clutches, count), births = litter, 0
    for rank in range(count):
        births += clutches[rank]
    slots, had_room = claim(band, births)
    if not had_room:
        return
    band.tally[layout.BIRTHS] += births
    next_egg = (signed(0), signed(0))
    for born in range(0, births, _EGGS_AT_A_TIME):
        eggs, their_slots = min(births - born, _EGGS_AT_A_TIME), beyond(slots, born)
        next_egg = _line_up(band, litter, next_egg, eggs)
        _conceive(band, today, luck, their_slots, eggs)
        if today.wings | today.attacks | (today.genes != 0):
            _finish(band, today, luck, their_slots, eggs)


@bare_rule
def _line_up(band: Band, litter: Litter, next_egg: tuple[int, int], eggs: int) -> tuple[int, int]:
    """Fill the engine's own rows of a brood. Say whose egg is next, and which."""
    (mothers, clutches, _), (rank, number) = litter, next_egg
    brood, plant, laid, first = bench_at(band.bench).brood, band.plant, band.laid, -number
    while True:
        mother, stop = mothers[rank], first + clutches[rank]
        at = max(first, 0)
        while True:
            fill(brood, _MOTHER + at, mother)
            fill(brood, _NUMBER + at, -first)
            at += FILLED_AT_ONCE
            if at >= min(stop, eggs):
                break
        if stop > eggs:
            return rank, eggs - first
        laid[plant[mother]] += stop - first
        rank, first = rank + 1, stop
        if stop == eggs:
            return rank, 0


@bare_rule
def _conceive(band: Band, today: Today, luck: int, slots: Pointer, eggs: int) -> None:
    """Each loop does little, and so keeps its arrays in the processor's registers."""
    brood, words, daughters = bench_at(band.bench).brood, band.genome_words, eggs
    key, plant, generation, flags = band.key, band.plant, band.generation, band.flags
    genome, sperm, lethal_age, sexual = band.genome, band.sperm, band.lethal_age, today.sexual
    for egg in range(eggs):
        slot, mother = slots[egg], brood[_MOTHER + egg]
        brood[broods.KEY + egg] = key[mother]
        plant[slot], generation[slot] = plant[mother], generation[mother] + 1
        brood[broods.MOTHER + egg], brood[broods.OWN + egg] = mother * words, slot * words
        prefetch(genome, slot * words)
        prefetch(genome, mother * words)
    for egg in range(eggs if sexual else 0):
        brood[broods.MATED + egg] = flags[brood[_MOTHER + egg]] & MATED
        prefetch(sperm, brood[broods.MOTHER + egg])
    for egg in range(interleaved(eggs)):
        number = brood[_NUMBER + egg] + egg
        brood[broods.KEY + egg] = breeding.egg_key(brood[broods.KEY + egg], luck, number)
    if words:
        broods.conceive(brood, eggs, genome, sperm, luck, today)
    if sexual:
        daughters = 0
        for egg in range(eggs):
            slot, daughter = slots[egg], brood[broods.DAUGHTER + egg]
            key[slot], flags[slot] = brood[broods.KEY + egg], NEWBORN | FEMALE * daughter
            lethal_age[slot], daughters = brood[broods.LETHAL_AGE + egg], daughters + daughter
    else:
        for egg in range(eggs):
            slot = slots[egg]
            key[slot], flags[slot] = brood[broods.KEY + egg], NEWBORN | FEMALE
            if words:
                lethal_age[slot] = brood[broods.LETHAL_AGE + egg]
    band.newborn_sons += eggs - daughters
    band.newborn_daughters += daughters


@bare_rule
def _finish(band: Band, today: Today, luck: int, slots: Pointer, eggs: int) -> None:
    """What only some species have: wings, meals and resistance."""
    brood, flags = bench_at(band.bench).brood, band.flags
    for egg in range(eggs):
        slot, mother, key = slots[egg], brood[_MOTHER + egg], brood[broods.KEY + egg]
        if today.wings:
            winged, crowd = flags[mother] & WINGED != 0, band.crowd_yesterday[band.plant[slot]]
            flags[slot] |= WINGED * breeding.born_winged(key, luck, winged, crowd, today.capacity)
        if today.attacks:
            band.food[slot] = band.relief[slot] = 0
        if today.genes:
            _inherit_resistance(band, today, luck, mother, slot)


@bare_rule
def _inherit_resistance(band: Band, today: Today, luck: int, mother: int, slot: int) -> None:
    key, female = band.key[slot], band.flags[slot] & FEMALE != 0
    hers, his = signed(band.resistance[mother]), signed(band.sperm_resistance[mother])
    band.resistance[slot] = genes = resistance.inherit(hers, his, key, luck, female, today)
    if resistance.is_unfit(genes, key, luck, today):
        # The top of the stack holds only slots that have been filled, and so are free to reuse.
        band.flags[slot], band.empty[band.empty_count] = 0, slot
        band.empty_count += 1
        band.laid[band.plant[slot]] -= 1
        band.newborn_daughters -= female
        band.newborn_sons -= not female
        band.tally[layout.FITNESS_COST] += 1
