"""Give insects a trait of your own, and watch it with Mesa's DataCollector."""

import mesa

import talhao


class Traveller(talhao.Insect):
    """A leaf miner that counts its flights, and dies of the fifth."""

    flights = 0

    def move(self):
        origin = self.cell
        super().move()
        self.flights += self.cell is not origin
        if self.flights == 5:
            self.remove()


scenario = talhao.load("coffee-lattice", {"landscape.rows": 4, "landscape.columns": 4})
model = talhao.build(scenario, insect_class=Traveller)
collector = mesa.DataCollector({"flights": lambda m: m.agents.agg("flights", sum)})
for _ in range(30):
    model.step()
    collector.collect(model)

print(collector.get_model_vars_dataframe().tail())
print(talhao.Result(model).budget["deaths_other"].sum(), "died of flying")
