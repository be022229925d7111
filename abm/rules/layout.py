"""The two records that pass between the model and an engine for each species and day."""

from typing import Any

import numpy as np

from talhao.abm.rules.genetics import POSITIONS
from talhao.abm.rules.insects import FEMALE, MATED, PARASITISED, WINGED

MOST_STAGES = 12
AGES = POSITIONS + 1
NEVER = np.iinfo(np.int16).max

# What goes in: the species' traits under that day's weather. Sets of stages are bit masks.
Today = Any
TODAY = np.dtype(
    [
        ("luck", np.int64),
        ("capacity", np.int64),
        ("leaving_age", np.int64, MOST_STAGES),
        ("sexual", np.bool_),
        ("mutations_per_birth", np.int64),
        ("lethal_mutations", np.int64),
        ("dominant_low", np.int64),
        ("dominant_high", np.int64),
        ("breeding_stages", np.int64),
        ("eggs_per_day", np.float64),
        ("clutch", np.int64),
        ("female_share", np.float64),
        ("fertile_share", np.float64),
        ("days_before_laying", np.int64),
        ("lifetime_eggs", np.float64),
        ("wings", np.bool_),
        ("winged_laying_chance", np.float64),
        ("moving_stages", np.int64),
        ("moving_chance", np.float64),
        ("only_winged_move", np.bool_),
        ("avoided_stages", np.int64),
        ("crowded_stages", np.int64),
        ("rained_on_stages", np.int64),
        ("rain_death_chance", np.float64),
        ("host_stages", np.int64),
        ("parasitism_chance", np.float64),
        ("spares_winged", np.bool_),
        ("days_to_mummify", np.int64),
    ],
    align=True,
)

# What comes out: a tally, which is one row of counts. It begins with the day's gains and losses.
FLOW_NAMES = (
    "births",
    "arrivals",
    "deaths_mutations",
    "deaths_crowding",
    "deaths_rain",
    "deaths_parasitism",
    "deaths_other",
    "lost_at_edge",
)
BIRTHS, ARRIVALS, MUTATIONS, CROWDING, RAIN, PARASITISM, OTHER, EDGE = range(len(FLOW_NAMES))

# The rest describes those alive at dusk. Each name is the first of a run of columns.
TRAIT_NAMES = ("females", "mated", "winged", "parasitised")
TRAIT_FLAGS = (FEMALE, MATED, WINGED, PARASITISED)
BY_TRAIT = len(FLOW_NAMES)
BY_STAGE = BY_TRAIT + len(TRAIT_NAMES)
SQUARES_BY_STAGE = BY_STAGE + MOST_STAGES  # the sum over plants of the count squared
BY_AGE = SQUARES_BY_STAGE + MOST_STAGES
TALLY_COLUMNS = BY_AGE + AGES
STAGE_COLUMNS = slice(BY_STAGE, SQUARES_BY_STAGE)
SQUARE_COLUMNS = slice(SQUARES_BY_STAGE, BY_AGE)
AGE_COLUMNS = slice(BY_AGE, TALLY_COLUMNS)
