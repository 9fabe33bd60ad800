"""A street of 50 households, whose heat pumps save power when a controller asks them to.

Run it with "python street.py".
"""

from models import Controller, Household  # type: ignore[import-not-found]
from rise_gateway import Results, Scenario

HOUSES = 50
LIMIT = 115_000


def build(until: str = "1d") -> Scenario:
    scenario = Scenario("street", until=until)
    controller = scenario.add("controller", Controller, params={"limit": LIMIT})
    for number in range(HOUSES):
        house = scenario.add(f"house{number}", Household, step="60s", params={"number": number})
        scenario.link(house["power"], controller["power"])
        scenario.link(controller["save"], house["save"])
    return scenario


def show(results: Results) -> None:
    loads = list(results.events("controller", "load"))
    hours, kilowatts = [load.time / 3600 for load in loads], [float(load.value) / 1000 for load in loads]
    over = sum(load > LIMIT / 1000 for load in kilowatts)
    print(f"The load peaks at {max(kilowatts):.1f} kW, and is over the limit for {over} minutes.")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print("For a plot, install matplotlib: python -m pip install matplotlib")
        return
    figure = Figure(figsize=(9, 4), layout="tight")
    axes = figure.add_subplot(xlabel="Hour", ylabel="Load (kW)", title=f"A street of {HOUSES} households")
    axes.plot(hours, kilowatts, label="Load")
    axes.axhline(LIMIT / 1000, color="red", linestyle="--", label="Limit")
    axes.legend()
    figure.savefig(results.folder / "load.png")
    print(f"The plot is in {results.folder / 'load.png'}")


if __name__ == "__main__":
    show(build().run())
