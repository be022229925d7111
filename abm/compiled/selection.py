"""Picking a band's insects by what they are."""

from numba import uint8

from talhao.abm.compiled.band import Band, pick
from talhao.abm.rules import life
from talhao.abm.rules.chance import signed
from talhao.abm.rules.insects import ACTIVE, Array
from talhao.abm.rules.jit import inner_kernel


@inner_kernel
def mark(band: Band, stages: int, with_flags: int, without_flags: int) -> None:
    """Mark the active insects of these stages that have all of some flags and none of others."""
    flags, stage, marks = band.insects.flags, band.insects.stage, band.marks
    wanted = uint8(with_flags | ACTIVE)
    tested = uint8(wanted | without_flags)
    for slot in range(band.size):
        marks[slot] = (flags[slot] & tested == wanted) & life.among(stage[slot], stages)


@inner_kernel
def pick_those(band: Band, stages: int, with_flags: int, without_flags: int) -> Array:
    mark(band, stages, signed(with_flags), signed(without_flags))  # one compilation for all flags
    return pick(band)


@inner_kernel
def pick_fated(band: Band, fated_ages: Array, with_flags: int) -> Array:
    """The active insects with these flags that have reached their own fated age."""
    flags, age, marks = band.insects.flags, band.insects.age, band.marks
    wanted = uint8(with_flags | ACTIVE)
    for slot in range(band.size):
        marks[slot] = (flags[slot] & wanted == wanted) & life.has_reached(
            age[slot], fated_ages[slot]
        )
    return pick(band)
