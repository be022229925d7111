"""How many predatory mites are enough? Days to the last spider mite level off as more are released.

This is the trial of Oliveira (2010, article 4) at 25 °C, with adults that always find prey.
"""

import tempfile

import pandas as pd

import talhao
from talhao.analysis import statistics

# The last prey die of old age, and their lives shorten as mutations gather in the rearing.
REARING_DAYS = 5000  # the thesis reared each species for 100_000
REPLICATES = 2
RATIOS = [0.01, *(step / 20 for step in range(1, 11)), 1]  # predators to each prey
PREY = 20_000
PUBLISHED_PLATEAU, PUBLISHED_AT_LOWEST_RATIO = 25.5, 32.0


def rear(folder):
    """Both species side by side, with no predation and food for all."""
    founders = {"stage": "adult", "mixed_ages": True, "female_share": 0.5, "per_plant": 10_000}
    changes = {
        "attacks": {},
        "releases": [],
        "species.predator.food.enabled": False,
        "infestation": [{"species": name, **founders} for name in ("prey", "predator")],
        "records.keep_insects": True,
    }
    talhao.run(talhao.load("mite-release", changes), days=REARING_DAYS).save(folder)


def days_to_extinction(ratio, seed, folder):
    prey = {"species": "prey", "per_plant": PREY, "female_share": 0.65}
    predators = {"species": "predator", "per_plant": ratio * PREY, "female_share": 0.78}
    infestation = [
        {**prey, "from_run": folder},
        {**predators, "from_run": folder, "stage": "adult"},
    ]
    scenario = talhao.load("mite-release", {"infestation": infestation, "releases": []})
    model = talhao.build(scenario, seed=seed)
    while model.day < scenario.days:
        model.step()
        if not model.plant_counts("prey").any():
            return model.day
    return float("nan")


with tempfile.TemporaryDirectory() as reared:
    rear(reared)
    trials = pd.DataFrame(
        {"ratio": ratio, "days": days_to_extinction(ratio, seed, reared)}
        for ratio in RATIOS
        for seed in range(1, REPLICATES + 1)
    )

table = trials.groupby("ratio")["days"].agg(["min", "mean", "max"])
fit = statistics.fit_plateau(table.index, table["mean"])
print(table.assign(fitted=fit.predict(table.index)).round(1).to_string())
print(f"More than {fit.join:.2f} predators to each prey gain nothing (r² = {fit.r_squared:.2f}).")
print(f"After {REARING_DAYS:,} days of rearing, the plateau is {fit.plateau:.1f} days;", end=" ")
print(f"the thesis, after 100,000, has {PUBLISHED_PLATEAU}.")
print(f"At a ratio of {RATIOS[0]} the curve gives {fit.predict(RATIOS[0]):.1f};", end=" ")
print(f"the thesis has {PUBLISHED_AT_LOWEST_RATIO}.")
