"""A field whose insects do nothing, so that what a policy does can be checked by hand."""

import numpy as np
from helpers import made_up

import talhao

STILL = {
    "day": ["develop", "grow_older"],
    "stages": [{"name": "young", "rate": 0}, {"name": "adult"}],
}
ENGINES = ["density", "compiled", "agents"]
PRODUCTS = {"all": {"kill": {"pest": 1}}, "half": {"kill": {"pest": 0.5}}}


def still_field(policy, counts=10, *, shape=(6, 6), plots=(2, 2), days=1, **tables):
    """`counts` are the adult pests by row and column. Each plant also has two young enemies."""
    counts = np.broadcast_to(counts, shape)
    infestation = [
        {"species": "pest", "stage": "adult", "per_plant": int(count), "where": where}
        for count in np.unique(counts)
        for where in [np.argwhere(counts == count).tolist()]
    ]
    landscape = dict(zip(("rows", "columns"), shape, strict=True))
    landscape |= {"capacity": 10**6, "plots": dict(zip(("rows", "columns"), plots, strict=True))}
    usual = {
        "landscape": landscape,
        "steps_per_day": 1,
        "management": {"action_level": 5, "injury_level": 8},
        "products": PRODUCTS,
        "policies": {"trial": {"when": {"every_days": 1}} | policy} if policy else {},
    }
    infestation.append({"species": "enemy", "per_plant": 2})
    return made_up({"pest": STILL, "enemy": STILL}, infestation, days=days, **usual | tables)


def sprays(scenario, **options):
    """(day, plot, product) of each spray."""
    actions = talhao.run(scenario, **options).actions.query("action == 'spray'")
    return list(zip(actions["day"], actions["plot"], actions["what"], strict=True))
