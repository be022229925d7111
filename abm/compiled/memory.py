"""Making room for insects, and moving them between slots."""

from talhao.abm.compiled.marks import MARKS_PER_WORD
from talhao.abm.compiled.processor import (
    Pointer,
    address_of,
    beyond,
    bytes_at,
    copy_words,
    ints_at,
    reallocate,
    release,
    shorts_at,
    words_at,
)
from talhao.abm.compiled.records import BENCH_WIDTHS, FIELDS, Band, Bench, bench_at
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import bare_kernel, bare_rule, kernel

_LISTS = len(BENCH_WIDTHS)
_MOST_SLOTS = 2**31 - 2 * MARKS_PER_WORD


@bare_kernel
def _grow(
    pointers: Pointer, widths: Pointer, fields: int, room: int, needed: int, spare: Pointer
) -> int:
    """Enlarge arrays side by side, and say how much room they now have: no more, if they cannot."""
    wanted = (needed + needed // 4) // MARKS_PER_WORD * MARKS_PER_WORD + MARKS_PER_WORD
    for field in range(fields):
        spare[0] -= (wanted - room) * widths[field]
    for field in range(fields):
        if widths[field] and spare[0] >= 0 and wanted < _MOST_SLOTS:
            moved = reallocate(pointers[field], wanted * widths[field])
            pointers[field] = moved or pointers[field]
            if moved:
                continue
        if widths[field]:
            spare[0] = -1 << 60  # so far below 0 that no other thread's sum undoes it
            return room
    return wanted


@bare_rule
def make_room(band: Band, needed: int, bench: Bench) -> bool:
    """A band's fields may move."""
    if needed > band.room:
        pointers = words_at(address_of(band))
        band.room = _grow(pointers, band.widths, FIELDS + 1, band.room, needed, bench.spare_bytes)
    return needed <= band.room


@bare_rule
def prepare(bench: Bench, needed: int) -> bool:
    if needed > bench.room:
        pointers = words_at(address_of(bench))
        bench.room = _grow(pointers, bench.widths, _LISTS, bench.room, needed, bench.spare_bytes)
    return needed <= bench.room


@bare_rule
def claim(band: Band, count: int) -> tuple[Pointer, bool]:
    """Empty slots for the caller to fill, and whether there was memory for them."""
    extra = max(count - band.empty_count, 0)
    if not make_room(band, band.size + extra, bench_at(band.bench)):
        return band.empty, False
    fresh, size = beyond(band.empty, band.empty_count), band.size
    for index in range(extra):
        fresh[index] = size + index
    band.size += extra
    band.empty_count += extra - count
    return beyond(band.empty, band.empty_count), True


@bare_kernel
def copy_insects(source: Band, old: Pointer, target: Band, new: Pointer, count: int) -> None:
    for field in range(FIELDS):
        width = target.widths[field]
        here, there = words_at(address_of(source))[field], words_at(address_of(target))[field]
        for index in range(count if width else 0):
            one, other = here + old[index] * width, there + new[index] * width
            if width == 2:
                shorts_at(other)[0] = shorts_at(one)[0]
            elif width == 1:
                bytes_at(other)[0] = bytes_at(one)[0]
            elif width == 4:
                ints_at(other)[0] = ints_at(one)[0]
            elif width == 8:
                words_at(other)[0] = words_at(one)[0]
            elif width == 16:
                copy_words(words_at(one), words_at(other), 2)
            else:
                copy_words(words_at(one), words_at(other), 4)


@kernel
def free(addresses: Array) -> None:
    for address in addresses:
        release(address)
