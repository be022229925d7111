"""What befalls one insect in one day.

Rules that kernels apply to every insect use `&` rather than `and`, so that they have no branch
and compile to vector instructions.
"""

from talhao.abm.rules import chance
from talhao.abm.rules.chance import choose, draw, happens, uniform
from talhao.abm.rules.jit import rule


@rule
def among(stage: int, stages: int) -> bool:
    """Whether a stage is in a set, held as one bit for each stage."""
    return (stages >> stage) & 1 == 1


@rule
def has_reached(age: int, fated_age: int) -> bool:
    """Mutations kill, mummies form and stages end on reaching an age, not after it."""
    return age >= fated_age


@rule
def crowded_out(key: int, luck: int, crowd: int, capacity: int) -> bool:
    """The Verhulst factor: death with chance crowd / capacity."""
    return uniform(key, luck, chance.CROWDING) * capacity < crowd


@rule
def washed_off(key: int, luck: int, death_chance: float) -> bool:
    return happens(key, luck, chance.RAIN, death_chance)


@rule
def stung(key: int, luck: int, daily_chance: float, winged: bool, spares_winged: bool) -> bool:
    return happens(key, luck, chance.PARASITISM, daily_chance) & (not (winged & spares_winged))


@rule
def mate_rank(key: int, luck: int, males: int) -> int:
    """Which of her plant's males a female takes, once they are sorted by key."""
    return choose(key, luck, chance.MATE, males)


@rule
def egg_budget(key: int, luck: int, fertile_share: float, lifetime_eggs: float) -> float:
    """The eggs that a female has to lay, decided once, when she mates."""
    return lifetime_eggs if happens(key, luck, chance.FERTILITY, fertile_share) else 0.0


@rule
def in_laying_period(age: int, first_laying_age: int, eggs_left: float, daily_eggs: float) -> bool:
    """A mated female lays whole clutches while at least half of one is left."""
    return has_reached(age, first_laying_age) & (eggs_left >= daily_eggs / 2)


@rule
def lays_though_winged(key: int, luck: int, laying_chance: float) -> bool:
    return happens(key, luck, chance.LAYING, laying_chance)


@rule
def egg_key(mother_key: int, luck: int, index: int) -> int:
    return draw(mother_key, luck, chance.EGG_KEY, index)


@rule
def born_female(key: int, luck: int, female_share: float) -> bool:
    return happens(key, luck, chance.SEX, female_share)


@rule
def born_winged(key: int, luck: int, mother_winged: bool, crowd: int, capacity: int) -> bool:
    return (uniform(key, luck, chance.WINGS) * capacity < crowd) & (not mother_winged)


@rule
def takes_off(key: int, luck: int, daily_chance: float, winged: bool, winged_only: bool) -> bool:
    return happens(key, luck, chance.TAKE_OFF, daily_chance) & (winged | (not winged_only))


@rule
def direction(key: int, luck: int, neighbours: int) -> int:
    return choose(key, luck, chance.DIRECTION, neighbours)


@rule
def settles(choosy: bool, avoided_here: int, avoided_there: int) -> bool:
    """Oviposition preference: a choosy female moves only to strictly fewer of what she avoids."""
    return (not choosy) | (avoided_there < avoided_here)
