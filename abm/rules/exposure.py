"""Meeting a pesticide."""

from typing import NamedTuple

from talhao.abm.rules import chance
from talhao.abm.rules.chance import happens
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import rule
from talhao.abm.rules.resistance import copies


class Exposure(NamedTuple):
    """One product, on one species and one day."""

    strength: Array  # by plant, as a share of a fresh full dose
    kill: Array  # of a full dose: by stage, by whether parasitised, and by copies of the gene
    gene: int
    luck: int


@rule
def poisoned(key: int, luck: int, strength: float, kill: float) -> bool:
    return happens(key, luck, chance.PESTICIDE, strength * kill)


@rule
def kill_of(kill: Array, gene: int, stage: int, parasitised: bool, genes: int) -> float:
    return kill[stage, int(parasitised), copies(genes, gene)]
