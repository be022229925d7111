"""Script an experiment: the cotton aphid's equilibrium at five temperatures."""

import talhao

for temperature in (15, 20, 25, 30, 35):
    result = talhao.run(
        talhao.load("cotton-aphid", {"weather.temperature": temperature}), days=1000
    )
    settled = result.traits.query("day >= 500")["total"].mean()
    print(f"{temperature} °C: {settled:8,.0f} aphids")
