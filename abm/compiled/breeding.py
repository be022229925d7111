"""Laying and bearing, for a whole band."""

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


@action
def lay(band: Band, today: Today, turn: Turn) -> None:
    bench, sexual, first_plant = bench_at(band.bench), today.sexual, band.first_plant
    by_rate, from_food = today.laying == layout.BY_RATE, today.laying == layout.FROM_FOOD
    mothers, clutches, expected = bench.picked, bench.counts, bench.amounts
    for plant in range(first_plant, band.stop_plant if by_rate else first_plant):
        layers = sum_stages(band, plant, today.breeding_stages)
        crowd = sum_stages(band, plant, today.limiting_stages)
        expected[plant - first_plant] = fecundity.eggs_expected(layers, crowd, today, turn.days)
    able, count = (
        pick_those(band, today.breeding_stages, READY if sexual else FEMALE, 0, mothers),
        0,
    )
    key, flags, age, eggs_left = band.key, band.flags, band.age, band.eggs_left
    first_laying_age, spent_age, luck = band.first_laying_age, band.spent_age, turn.luck
    for index in range(able if sexual else 0):
        prefetch(eggs_left, mothers[index])
        prefetch(first_laying_age, mothers[index])
        prefetch(spent_age, mothers[index])
    for index in range(able):
        slot, plan = mothers[index], (0, 0, 0.0)
        if sexual:
            plan = (signed(first_laying_age[slot]), signed(spent_age[slot]), eggs_left[slot])
        eggs, left, food = breeding.clutch(
            key[slot],
            luck,
            flags[slot] & WINGED != 0,
            age[slot],
            plan,
            band.food[slot] if from_food else 0.0,
            expected[band.plant[slot] - first_plant] if by_rate else 0.0,
            today,
        )
        if sexual:
            eggs_left[slot] = left
        if from_food:
            band.food[slot] = food
        mothers[count], clutches[count] = slot, eggs
        count += eggs > 0
    bear(band, today, luck, mothers, clutches, count)


@bare_kernel
def bear(
    band: Band, today: Today, luck: int, mothers: Pointer, clutches: Pointer, count: int
) -> None:
    """A brood at a time: from the mothers into its rows, and from there to the eggs' slots."""
    births, brood = 0, bench_at(band.bench).brood
    for rank in range(count):
        births += clutches[rank]
    slots, had_room = claim(band, births)
    if not had_room:
        return
    band.tally[layout.BIRTHS] += births
    rank = number = born = 0
    while born < births:
        eggs, their_slots = min(births - born, _EGGS_AT_A_TIME), beyond(slots, born)
        rank, number = _gather(
            band,
            today,
            beyond(mothers, rank),
            beyond(clutches, rank),
            rank,
            number,
            eggs,
            count - rank,
        )
        for egg in range(eggs):
            brood[broods.KEY + egg] = breeding.egg_key(
                brood[broods.KEY + egg], luck, brood[_NUMBER + egg] + egg
            )
        broods.conceive(brood, eggs, luck, today)
        _scatter(band, today, their_slots, eggs)
        if today.wings | today.attacks | (today.genes != 0):
            _finish(band, today, luck, their_slots, eggs)
        born += eggs


@bare_rule
def _gather(
    band: Band,
    today: Today,
    mothers: Pointer,
    clutches: Pointer,
    first_rank: int,
    number: int,
    eggs: int,
    count: int,
) -> tuple[int, int]:
    """Fill a brood with what eggs take from their mothers. Say whose egg is next, and which."""
    brood, sexual, words = bench_at(band.bench).brood, today.sexual, band.genome_words
    key, plant, generation, genome, sperm = (
        band.key,
        band.plant,
        band.generation,
        band.genome,
        band.sperm,
    )
    rank = egg = 0
    while egg < eggs:
        mother, some = mothers[rank], min(clutches[rank] - number, eggs - egg)
        home, hers = plant[mother], beyond(genome, mother * words)
        band.laid[home] += some
        if sexual:
            soon = mothers[min(rank + 12, count - 1)]
            prefetch(genome, soon * WORDS)
            prefetch(sperm, soon * WORDS)
            prefetch(generation, soon)
        for at in range(egg, egg + some, FILLED_AT_ONCE):
            row = beyond(brood, at)
            fill(row, broods.KEY, key[mother])
            fill(row, _MOTHER, mother)
            fill(row, _NUMBER, number - egg)
            fill(row, _HOME, generation[mother] + 1 << 32 | home)
            # A clone's one strand stands for both.
            for word in range(WORDS if words else 0):
                fill(row, broods.GENOME + word * MOST_EGGS, hers[word & words - 1])
            if sexual:
                fill(row, broods.MATED, band.flags[mother] & MATED)
                for word in range(WORDS):
                    fill(row, broods.SPERM + word * MOST_EGGS, sperm[mother * WORDS + word])
        egg, number = egg + some, number + some
        if number == clutches[rank]:
            rank, number = rank + 1, 0
    return first_rank + rank, number


@bare_rule
def _scatter(band: Band, today: Today, slots: Pointer, eggs: int) -> None:
    brood, daughters = bench_at(band.bench).brood, 0
    key, plant, generation, flags = band.key, band.plant, band.generation, band.flags
    genome, lethal_age, words = band.genome, band.lethal_age, band.genome_words
    for egg in range(eggs):
        daughters += brood[broods.DAUGHTER + egg]
    for egg in range(eggs):
        slot, row = slots[egg], beyond(brood, egg)
        key[slot], flags[slot] = row[broods.KEY], NEWBORN | FEMALE * row[broods.DAUGHTER]
        plant[slot], generation[slot] = row[_HOME], row[_HOME] >> 32
        if words:
            its, lethal_age[slot] = beyond(genome, slot * words), row[broods.LETHAL_AGE]
            its[0], its[1] = row[broods.GENOME], row[broods.GENOME + MOST_EGGS]
            if words == WORDS:
                its[2], its[3] = (
                    row[broods.GENOME + 2 * MOST_EGGS],
                    row[broods.GENOME + 3 * MOST_EGGS],
                )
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
