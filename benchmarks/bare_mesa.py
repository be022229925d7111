"""The cotton aphid at 25 °C, as a Mesa user would write it without Talhão."""

import mesa

CAPACITY = 100_000
FIRST_ADULT_AGE, LAST_ADULT_AGE, NYMPHS_A_DAY, POSITIONS = 6, 14, 3, 128


class Aphid(mesa.Agent):
    def __init__(self, model: mesa.Model, genome: int) -> None:
        super().__init__(model)
        self.age = 0
        self.genome = genome

    def step(self) -> None:
        if self.genome >> self.age & 1 or self.random.random() < self.model.crowd / CAPACITY:
            self.remove()
            return
        if FIRST_ADULT_AGE <= self.age <= LAST_ADULT_AGE:
            for _ in range(NYMPHS_A_DAY):
                Aphid(self.model, self.genome | 1 << self.random.randrange(POSITIONS))
        self.age += 1


class Colony(mesa.Model):
    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        Aphid.create_agents(self, CAPACITY // 10, 0)
        self.crowd = 0
        self.collector = mesa.DataCollector({"aphids": "crowd"})

    def step(self) -> None:
        self.crowd = len(self.agents)
        self.collector.collect(self)
        self.agents.do("step")
