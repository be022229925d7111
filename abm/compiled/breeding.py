"""Laying and bearing, for a whole band."""

from typing import NamedTuple

from talhao.abm.compiled.band import pick_those
from talhao.abm.compiled.counting import sum_stages
from talhao.abm.compiled.memory import claim
from talhao.abm.compiled.processor import FILLED_AT_ONCE, Pointer, beyond, fill, prefetch
from talhao.abm.compiled.records import Band, Turn, action, bench_at
from talhao.abm.rules import breeding, broods, fecundity, layout, resistance
from talhao.abm.rules.broods import MOST_EGGS
from talhao.abm.rules.chance import signed
from talhao.abm.rules.insects import FEMALE, MATED, NEWBORN, READY, WINGED, WORDS
from talhao.abm.rules.jit import bare_kernel, bare_rule
from talhao.abm.rules.layout import Today

# The engine's own rows of a brood: each egg's mother; its number in her clutch, less its column;
# and its plant and generation, in the halves of one word.
_MOTHER, _NUMBER, _HOME, BROOD_WORDS = (broods.END + row * MOST_EGGS for row in range(4))
_EGGS_AT_A_TIME = MOST_EGGS - 2 * FILLED_AT_ONCE
_AHEAD = 16  # mothers, whose memory is asked for early
# Typed, or numba would compile a rule again for each; LLVM still folds them.
_NO_GENOME, _ONE_STRAND, _TWO_STRANDS = map(signed, (0, WORDS // 2, WORDS))
_IN_CLUTCHES, _SPREAD = signed(layout.IN_CLUTCHES), signed(layout.SPREAD)


class _Laying(NamedTuple):
    """What the rule reads of a day's record, held where a loop need not read it again."""

    sexual: bool
    laying: int
    clutch: int
    eggs_per_day: float
    winged_laying_chance: float
    most_eggs_from_food: float
    eggs_from_food_rate: float
    food_per_egg: float


@action
def lay(band: Band, today: Today, turn: Turn) -> None:
    bench, sexual, first_plant = bench_at(band.bench), today.sexual, band.first_plant
    for plant in range(first_plant, band.stop_plant if today.laying == layout.BY_RATE else 0):
        layers = sum_stages(band, plant, today.breeding_stages)
        crowd = sum_stages(band, plant, today.limiting_stages)
        bench.amounts[plant - first_plant] = fecundity.eggs_expected(
            layers, crowd, today, turn.days
        )
    able = pick_those(band, today.breeding_stages, READY if sexual else FEMALE, 0, bench.picked)
    # Given as constants, the commonest ways of laying leave loops with nothing else in them.
    if (today.laying == layout.IN_CLUTCHES and not sexual) or today.laying == layout.IN_CLUTCHES:
        count = _size_clutches(band, today, turn.luck, able, sexual, _IN_CLUTCHES)
    elif today.laying == layout.SPREAD and sexual:
        count = _size_clutches(band, today, turn.luck, able, sexual, _SPREAD)
    else:
        count = _size_clutches(band, today, turn.luck, able, sexual, today.laying)
    bear(band, today, turn.luck, bench.picked, bench.counts, count)


@bare_rule
def _size_clutches(band: Band, today: Today, luck: int, able: int, sexual: bool, way: int) -> int:
    """Keep, of the females picked, those who lay now, with their clutches. Say how many."""
    bench, by_rate, from_food = bench_at(band.bench), way == layout.BY_RATE, way == layout.FROM_FOOD
    mothers, clutches, expected, count = bench.picked, bench.counts, bench.amounts, 0
    key, flags, age, eggs_left = band.key, band.flags, band.age, band.eggs_left
    first_laying_age, spent_age = band.first_laying_age, band.spent_age
    laying = _Laying(
        sexual,
        way,
        today.clutch,
        today.eggs_per_day,
        today.winged_laying_chance,
        today.most_eggs_from_food,
        today.eggs_from_food_rate,
        today.food_per_egg,
    )
    for index in range(able):
        slot, plan = mothers[index], (0, 0, 0.0)
        if sexual:
            soon = mothers[min(index + _AHEAD, able - 1)]
            prefetch(eggs_left, soon)
            prefetch(first_laying_age, soon)
            prefetch(spent_age, soon)
            prefetch(key, soon)
            plan = (signed(first_laying_age[slot]), signed(spent_age[slot]), eggs_left[slot])
        eggs, left, food = breeding.clutch(
            key[slot],
            luck,
            flags[slot] & WINGED != 0,
            age[slot],
            plan,
            band.food[slot] if from_food else 0.0,
            expected[band.plant[slot] - band.first_plant] if by_rate else 0.0,
            laying,
        )
        if sexual:
            eggs_left[slot] = left
        if from_food:
            band.food[slot] = food
        mothers[count], clutches[count] = slot, eggs
        count += eggs > 0
    return count


@bare_kernel
def bear(
    band: Band, today: Today, luck: int, mothers: Pointer, clutches: Pointer, count: int
) -> None:
    """A brood at a time: from the mothers into its rows, and from there to the eggs' slots."""
    births = 0
    for rank in range(count):
        births += clutches[rank]
    slots, had_room = claim(band, births)
    if not had_room:
        return
    band.tally[layout.BIRTHS] += births
    rank = number = born = signed(0)
    while born < births:
        eggs, their_slots = min(births - born, _EGGS_AT_A_TIME), beyond(slots, born)
        next_egg, litter = (rank, number), (mothers, clutches, count)
        # As constants again: the words of a genome.
        if band.genome_words == WORDS:
            rank, number = _gather(band, litter, next_egg, eggs, _TWO_STRANDS)
            _conceive(band, today, luck, their_slots, eggs, _TWO_STRANDS)
        elif band.genome_words:
            rank, number = _gather(band, litter, next_egg, eggs, _ONE_STRAND)
            _conceive(band, today, luck, their_slots, eggs, _ONE_STRAND)
        else:
            rank, number = _gather(band, litter, next_egg, eggs, _NO_GENOME)
            _conceive(band, today, luck, their_slots, eggs, _NO_GENOME)
        if today.wings | today.attacks | (today.genes != 0):
            _finish(band, today, luck, their_slots, eggs)
        born += eggs


@bare_rule
def _gather(
    band: Band,
    litter: tuple[Pointer, Pointer, int],
    next_egg: tuple[int, int],
    eggs: int,
    words: int,
) -> tuple[int, int]:
    """Fill a brood with what eggs take from their mothers. Say whose egg is next, and which."""
    (mothers, clutches, count), (rank, number) = litter, next_egg
    brood, key, plant, generation = (
        bench_at(band.bench).brood,
        band.key,
        band.plant,
        band.generation,
    )
    genome, sperm, flags, laid, egg = band.genome, band.sperm, band.flags, band.laid, 0
    while egg < eggs:
        mother, left = mothers[rank], clutches[rank] - number
        some, home, hers = min(left, eggs - egg), plant[mother], beyond(genome, mother * words)
        laid[home] += some
        if words == WORDS:
            soon = mothers[min(rank + _AHEAD, count - 1)]
            prefetch(genome, soon * WORDS)
            prefetch(sperm, soon * WORDS)
            prefetch(generation, soon)
            prefetch(plant, soon)
        at = egg
        while at < egg + some:
            row, at = beyond(brood, at), at + FILLED_AT_ONCE
            fill(row, broods.KEY, key[mother])
            fill(row, _MOTHER, mother)
            fill(row, _NUMBER, number - egg)
            fill(row, _HOME, generation[mother] + 1 << 32 | home)
            # A clone's one strand stands for both.
            for word in range(WORDS if words else 0):
                fill(row, broods.GENOME + word * MOST_EGGS, hers[word & words - 1])
            if words == WORDS:
                fill(row, broods.MATED, flags[mother] & MATED)
                for word in range(WORDS):
                    fill(row, broods.SPERM + word * MOST_EGGS, sperm[mother * WORDS + word])
        egg += some
        rank, number = (rank + 1, 0) if some == left else (rank, number + some)
    return rank, number


@bare_rule
def _conceive(band: Band, today: Today, luck: int, slots: Pointer, eggs: int, words: int) -> None:
    brood, daughters = bench_at(band.bench).brood, 0
    key, plant, generation, flags = band.key, band.plant, band.generation, band.flags
    genome, lethal_age = band.genome, band.lethal_age
    for egg in range(eggs if words == WORDS else 0):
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
        home, daughter = row[_HOME], row[broods.DAUGHTER] if words == WORDS else 1
        key[slot], flags[slot] = row[broods.KEY], NEWBORN | FEMALE * daughter
        plant[slot], generation[slot] = home, home >> 32
        if words:
            its, lethal_age[slot] = beyond(genome, slot * words), row[broods.LETHAL_AGE]
            its[0], its[1] = row[broods.GENOME], row[broods.GENOME + MOST_EGGS]
            if words == WORDS:
                its[2], its[3] = broods.genome_in(row, broods.GENOME)[2:]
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
        if not today.genes:
            continue
        female = flags[slot] & FEMALE != 0
        hers, his = signed(band.resistance[mother]), signed(band.sperm_resistance[mother])
        band.resistance[slot] = genes = resistance.inherit(hers, his, key, luck, female, today)
        if resistance.is_unfit(genes, key, luck, today):
            # The top of the stack holds only slots that have been filled, and so are free to reuse.
            flags[slot], band.empty[band.empty_count] = 0, slot
            band.empty_count += 1
            band.laid[band.plant[slot]] -= 1
            band.newborn_daughters -= female
            band.newborn_sons -= not female
            band.tally[layout.FITNESS_COST] += 1
