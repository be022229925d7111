"""Random species, grids and scenarios, small enough for the agents engine."""

from hypothesis import strategies as st

from talhao.abm.scenario_files import make_scenario


def numbers(low, high):
    return st.integers(0, 20).map(lambda step: low + (high - low) * step / 20)


def responses(low, high):
    table = st.tuples(numbers(low, high), numbers(low, high)).map(
        lambda values: {"form": "table", "at": [15, 30], "values": list(values)}
    )
    return numbers(low, high) | table


@st.composite
def species(draw):
    names = [f"stage{index}" for index in range(draw(st.integers(1, 4)))]
    some = st.lists(st.sampled_from(names), min_size=1, unique=True)
    ending = st.sampled_from(["days", "through_age", "until_age"])
    stages = [{"name": name, draw(ending): draw(responses(0, 4))} for name in names[:-1]]
    inheritance = draw(st.sampled_from(["clonal", "diploid"]))
    tables = {
        "stages": [*stages, {"name": names[-1]}],
        "genome": {
            "inheritance": inheritance,
            "mutations_per_birth": draw(st.sampled_from([4, 0, 1, 30])),
            "lethal_mutations": draw(st.integers(1, 4)),
            "dominant_positions": draw(st.just("all") | st.lists(st.integers(0, 127), max_size=9)),
        },
        "reproduction": {
            "stages": sorted({names[-1], *draw(some)}),
            "eggs_per_day": draw(responses(2.5, 0.3)),
        },
        "crowding": {},
    }
    day = ["lay", "grow_older", "face_mutations", "face_crowding"]
    day += ["recount"] * draw(st.integers(0, 2))
    if inheritance != "clonal":
        day.append("mate")
        tables["mating"] = {
            "female_share": draw(numbers(0.5, 0.9)),
            "fertile_share": draw(responses(1, 0.4)),
            "days_before_laying": draw(responses(0, 3)),
            "lifetime_eggs": draw(st.none() | responses(20, 1)),
        }
    if draw(st.booleans()):
        tables["wings"] = {"laying_chance": draw(responses(0, 1))}
    if draw(st.integers(0, 3)) < 3:
        day.append("move")
        tables["movement"] = {
            "stages": draw(some),
            "daily_chance": draw(responses(1, 0.2)),
            "winged_only": "wings" in tables and draw(st.booleans()),
            "mated_females_avoid": draw(st.just([]) | some),
        }
    if draw(st.booleans()):
        day.append("face_rain")
        tables["rain"] = {"stages": draw(some), "death_chance": draw(responses(0.1, 0))}
    if draw(st.booleans()):
        day += ["face_parasitism", "face_mummification"]
        tables["parasitism"] = {
            "stages": draw(some),
            "daily_chance": draw(responses(0.2, 0)),
            "days_to_mummify": draw(responses(3, 0)),
            "spares_winged": draw(st.booleans()),
            "from_day": draw(st.integers(0, 5)),
        }
    return {"day": draw(st.permutations(day)), **tables}


@st.composite
def arrivals(draw, name, tables, amounts):
    stage = draw(st.sampled_from([stage["name"] for stage in tables["stages"]]))
    can_mate = "mating" in tables and stage in tables["reproduction"]["stages"]
    return {
        "species": name,
        "stage": stage,
        "where": draw(st.sampled_from(["everywhere", "centre", "edge", "north", "east"])),
        "per_plant": draw(amounts),
        "mated": can_mate and draw(st.booleans()),
        "winged": "wings" in tables and draw(st.booleans()),
    }


@st.composite
def scenarios(draw):
    kinds = {name: draw(species()) for name in ["first", "second"][: draw(st.integers(1, 2))]}
    months = st.lists(numbers(15, 30), min_size=12, max_size=12)
    tables = {
        "days": draw(st.integers(12, 24)),
        "start": "01-25",
        "seed": draw(st.integers(0, 2**63 - 1)),
        "landscape": {
            "rows": draw(st.sampled_from([3, 1, 2, 9, 17])),
            "columns": draw(st.integers(1, 3)),
            "capacity": draw(st.integers(25, 50)),
            "neighbours": draw(st.sampled_from([4, 8])),
            "edges": draw(st.sampled_from(["reflecting", "absorbing", "wrapping"])),
        },
        "weather": {
            "temperature": draw(numbers(15, 30) | months),
            "monthly_rain_mm": draw(numbers(0, 900)),
        },
        "species": kinds,
        "infestation": [draw(arrivals(*kind, numbers(10, 2))) for kind in kinds.items()],
        "immigration": [
            draw(arrivals(*kind, numbers(0, 2))) | {"every_days": draw(st.integers(1, 7))}
            for kind in kinds.items()
        ],
        "records": {"ages_from_day": draw(st.integers(0, 10))},
    }
    return make_scenario(tables, {}, "a random scenario")
