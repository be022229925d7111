"""Write a policy of your own, and see whether it beats the calendar on a small coffee field."""

import talhao


class TwoStrikes(talhao.Policy):
    """Count ten plants a week, and spray a plot that has two larvae a plant twice running."""

    def __init__(self):
        self.over_last_week = set()

    def visit(self, plot):
        if plot.sample(10).mean() < 2:
            self.over_last_week.discard(plot.name)
        elif plot.name in self.over_last_week:
            plot.spray("larvicide")
        else:
            self.over_last_week.add(plot.name)


field = talhao.load("coffee-field", {"landscape.rows": 10, "landscape.columns": 15, "days": 120})
# Leave out `workers` to use every core, which pays once a run takes a second or more.
result = talhao.compare(field, policies=["calendar", TwoStrikes()], replicates=4, workers=1)
print(result.verdict)
print(result.policies[["policy", "net_cost", "injured_share", "sprays"]])
