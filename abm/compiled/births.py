"""Putting the young of some mothers into a band."""

from talhao.abm.compiled.memory import claim
from talhao.abm.compiled.processor import FILLED_AT_ONCE, Pointer, beyond, fill, prefetch
from talhao.abm.compiled.records import Band, bench_at
from talhao.abm.rules import breeding, broods, genetics, layout, resistance
from talhao.abm.rules.broods import MOST_EGGS
from talhao.abm.rules.chance import signed
from talhao.abm.rules.insects import FEMALE, MATED, NEWBORN, WINGED, WORDS
from talhao.abm.rules.jit import bare_kernel, bare_rule
from talhao.abm.rules.layout import Today

Litter = tuple[Pointer, Pointer, int]  # mothers, their clutches, and how many there are of each

# The engine's own rows of a brood: each egg's number in its clutch, less its column; and its plant
# and generation, in the halves of one word.
_NUMBER, _HOME, BROOD_WORDS = (broods.END + row * MOST_EGGS for row in range(3))
_EGGS_AT_A_TIME = MOST_EGGS - 2 * FILLED_AT_ONCE
_AHEAD = 16  # mothers, whose memory is asked for early


@bare_kernel
def bear(band: Band, today: Today, luck: int, litter: Litter) -> None:
    (_, clutches, count), births = litter, 0
    for rank in range(count):
        births += clutches[rank]
    slots, had_room = claim(band, births)
    if not had_room:
        return
    band.tally[layout.BIRTHS] += births
    if today.sexual:
        born, next_egg = 0, (signed(0), signed(0))
        while born < births:
            eggs = min(births - born, _EGGS_AT_A_TIME)
            next_egg = _gather(band, litter, next_egg, eggs)
            _conceive(band, today, luck, beyond(slots, born), eggs)
            born += eggs
    else:
        _clone(band, today, luck, litter, slots)
        band.newborn_daughters += births
    if today.wings | today.attacks | (today.genes != 0):
        _finish(band, today, luck, litter, slots)


@bare_kernel
def _clone(band: Band, today: Today, luck: int, litter: Litter, slots: Pointer) -> None:
    """Clones take so little working out that a brood's rows would not repay their filling."""
    mothers, clutches, count = litter
    key, plant, generation, flags = band.key, band.plant, band.generation, band.flags
    genome, lethal_age, laid, has_genome = band.genome, band.lethal_age, band.laid, today.has_genome
    mutations, lethal = today.mutations[1], today.lethal_mutations
    for rank in range(count):
        mother, eggs = mothers[rank], clutches[rank]
        hers, home, after = key[mother], plant[mother], generation[mother] + 1
        strand = (genome[2 * mother], genome[2 * mother + 1]) if has_genome else (0, 0)
        laid[home] += eggs
        for number in range(eggs):
            slot, own = slots[number], breeding.egg_key(hers, luck, number)
            key[slot], plant[slot], generation[slot] = own, home, after
            flags[slot] = NEWBORN | FEMALE
            if has_genome:
                its, lethal_age[slot] = genetics.clone(strand, own, luck, mutations, lethal)
                genome[2 * slot], genome[2 * slot + 1] = its
        slots = beyond(slots, eggs)


@bare_rule
def _gather(band: Band, litter: Litter, next_egg: tuple[int, int], eggs: int) -> tuple[int, int]:
    """Fill a brood with what eggs take from their mothers. Say whose egg is next, and which."""
    (mothers, clutches, count), (rank, number) = litter, next_egg
    key, plant, generation, flags = band.key, band.plant, band.generation, band.flags
    genome, sperm, laid = band.genome, band.sperm, band.laid
    brood, egg = bench_at(band.bench).brood, 0
    while egg < eggs:
        mother, left = mothers[rank], clutches[rank] - number
        some, home = min(left, eggs - egg), plant[mother]
        laid[home] += some
        soon = mothers[min(rank + _AHEAD, count - 1)]
        prefetch(genome, soon * WORDS)
        prefetch(sperm, soon * WORDS)
        prefetch(generation, soon)
        prefetch(plant, soon)
        at = egg
        while at < egg + some:
            row, at = beyond(brood, at), at + FILLED_AT_ONCE
            fill(row, broods.KEY, key[mother])
            fill(row, _NUMBER, number - egg)
            fill(row, _HOME, generation[mother] + 1 << 32 | home)
            fill(row, broods.MATED, flags[mother] & MATED)
            for word in range(WORDS):
                fill(row, broods.GENOME + word * MOST_EGGS, genome[mother * WORDS + word])
                fill(row, broods.SPERM + word * MOST_EGGS, sperm[mother * WORDS + word])
        egg += some
        rank, number = (rank + 1, 0) if some == left else (rank, number + some)
    return rank, number


@bare_rule
def _conceive(band: Band, today: Today, luck: int, slots: Pointer, eggs: int) -> None:
    """Work out a brood, and move its eggs to their slots."""
    brood, daughters = bench_at(band.bench).brood, 0
    key, plant, generation, flags = band.key, band.plant, band.generation, band.flags
    genome, lethal_age = band.genome, band.lethal_age
    for egg in range(eggs):
        prefetch(genome, slots[egg] * WORDS)
        prefetch(generation, slots[egg])
    for egg in range(eggs):
        number = brood[_NUMBER + egg] + egg
        brood[broods.KEY + egg] = breeding.egg_key(brood[broods.KEY + egg], luck, number)
    broods.conceive(brood, eggs, luck, today)
    for egg in range(eggs):
        daughters += brood[broods.DAUGHTER + egg]
    for egg in range(eggs):
        slot, row = slots[egg], beyond(brood, egg)
        home, its = row[_HOME], beyond(genome, slot * WORDS)
        key[slot], flags[slot] = row[broods.KEY], NEWBORN | FEMALE * row[broods.DAUGHTER]
        plant[slot], generation[slot], lethal_age[slot] = home, home >> 32, row[broods.LETHAL_AGE]
        its[0], its[1], its[2], its[3] = broods.genome_in(row, broods.GENOME)
    band.newborn_sons += eggs - daughters
    band.newborn_daughters += daughters


@bare_kernel
def _finish(band: Band, today: Today, luck: int, litter: Litter, slots: Pointer) -> None:
    """What only some species have: wings, meals and resistance."""
    (mothers, clutches, count), flags = litter, band.flags
    for rank in range(count):
        mother = mothers[rank]
        winged, crowd = flags[mother] & WINGED != 0, band.crowd_yesterday[band.plant[mother]]
        for number in range(clutches[rank]):
            slot = slots[number]
            if today.wings:
                key = band.key[slot]
                flags[slot] |= WINGED * breeding.born_winged(
                    key, luck, winged, crowd, today.capacity
                )
            if today.attacks:
                band.food[slot] = band.relief[slot] = 0
            if today.genes:
                _inherit_resistance(band, today, luck, mother, slot)
        slots = beyond(slots, clutches[rank])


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
