"""Classical models of a pest and its natural enemy, as densities and not insect by insect.

The names in `__all__` are the public ones. Every submodule is internal and may change.
"""

from talhao.analysis.theory.attack import Attack
from talhao.analysis.theory.continuous import simulate_continuous
from talhao.analysis.theory.control import Control
from talhao.analysis.theory.generations import simulate_generations, sweep_survival
from talhao.analysis.theory.lattice import simulate_lattice
from talhao.analysis.theory.persistence import temperature_limits, yearly_growth
from talhao.analysis.theory.plots import plot_bifurcation, plot_phase
from talhao.analysis.theory.spray import Spray

__all__ = [
    "Attack",
    "Control",
    "Spray",
    "plot_bifurcation",
    "plot_phase",
    "simulate_continuous",
    "simulate_generations",
    "simulate_lattice",
    "sweep_survival",
    "temperature_limits",
    "yearly_growth",
]
