"""An updated lifetime: its calls beside the prior one, its time with years and readings, and a costly model."""

from common import timed, verdict

# isort: split
import numpy as np

from corrobeam.models import Expression
from corrobeam.reliability import Given, Gumbel, LogNormal, Model, Observation, Problem, Survival, auto, lifetime

VARIABLES = {
    "R": LogNormal(100, cov=0.15),
    "start": LogNormal(15, cov=0.5),
    "k": LogNormal(0.005, cov=0.5),
    "theta": LogNormal(1, cov=0.08),
    "Q": Gumbel(35, cov=0.15),
    "t": 0,
}
LOSS = "1 - exp(-k * max({age} - start, 0))"


class Counted(Model):
    """Counts every point, since `calls` leaves out those at which only an observed quantity is wanted."""

    points = 0

    def __init__(self, text):
        self.formula = Expression(text)
        self.inputs = self.formula.inputs

    def evaluate(self, inputs):
        Counted.points += len(next(iter(inputs.values())))
        return self.formula.evaluate(inputs)


def readings(count, pooled):
    """Of the loss: at one age, so that they pool, or each at an age of its own."""
    ages = np.full(count, 25.0) if pooled else np.linspace(15, 25, count)
    losses = 1 - np.exp(-0.007 * (ages - 12)) + np.random.default_rng(0).normal(0, 0.05, count)
    return [
        Observation(Counted(LOSS.format(age=age)), equals=y, std=0.05)
        for age, y in zip(ages.tolist(), losses.tolist(), strict=True)
    ]


def curve(observations=(), years=75):
    """The same 75 years of decay, however many steps they are cut into."""
    model = Expression(f"theta * R * (1 - ({LOSS.format(age=f't * {75 / years}')})) - Q")
    problem = Problem(Given(model, *observations) if observations else model, VARIABLES)
    rows = lifetime(auto, problem, years=years, yearly=["Q"])
    assert all(row.ok and not row.warnings for row in rows), rows
    return sum(row.calls for row in rows)


prior = curve()
for label, history in (("300 readings", []), ("300 readings and survival", [Survival(25)])):
    Counted.points = 0
    updated = curve([*readings(300, pooled=True), *history])
    told = f"{updated / prior:.2f} times its {prior:,}, or {(updated + Counted.points) / prior:.2f} with the observed quantity's"
    verdict(
        f"75 years given {label}, in at most 3 times the prior's calls", told, updated + Counted.points <= 3 * prior
    )

few = readings(30, pooled=True)
short, long = (timed(lambda years=years: curve([*few, Survival(years // 3)], years), 2)[0] for years in (75, 750))
verdict(
    "ten times the years in at most ten times the time", f"{long / short:.1f} times {short:.2f} s", long <= 10 * short
)

for pooled, label in ((True, "of one quantity"), (False, "each of another quantity")):
    short, long = (timed(lambda n=n, pooled=pooled: curve(readings(n, pooled)), 2)[0] for n in (30, 300))
    verdict(
        f"300 readings, {label}, in at most ten times the time of 30",
        f"{long / short:.1f} times {short:.2f} s",
        long <= 10 * short,
    )


class Costly(Counted):
    cost = 0.2


# A girder's two modes as the twin, and costly models that differ from it in three ways.
GIRDER = {name: LogNormal(1, cov=cov) for name, cov in (("fy", 0.1), ("fc", 0.15), ("tb", 0.08), ("ts", 0.12))}
GIRDER |= {"start": LogNormal(20, cov=0.5), "k": LogNormal(0.012, cov=0.4), "Q": Gumbel(1, cov=0.15), "t": 0}
LOST = f"({LOSS.format(age='t')})"
BENDING = f"(3.6 * tb * fy * (1 - 0.25 * {LOST}) - 1) / Q"
SHEAR = f"(4.6 * ts * (0.4 * sqrt(fc) + 0.6 * fy * (1 - {LOST})) - 1) / Q"
twin = Expression(f"min({BENDING}, {SHEAR}) - 1", bending=BENDING, shear=SHEAR, loss=LOST)
for label, factor in {
    "2 % of noise": f"min(1.05 * {BENDING}, 1.3 * {SHEAR}) * (1 + 0.028 * sin(1e4 * fy * fc))",
    "weaker shear": f"min(1.1 * {BENDING}, 0.8 * {SHEAR} * (1 - 0.2 * {LOST}))",
    "a third mode": f"min({BENDING}, {SHEAR}, (4.4 * fc^0.7 * (1 - 0.9 * {LOST}) - 1) / Q)",
}.items():
    direct = lifetime(auto, Problem(Expression(f"{factor} - 1"), GIRDER), years=75, yearly=["Q"], target_cov=0.02)
    learnt = lifetime(auto, Problem(Costly(f"{factor} - 1"), GIRDER), years=75, yearly=["Q"], twin=twin)
    worst = max(abs(row.beta - other.beta) if row.ok else np.inf for row, other in zip(learnt, direct, strict=True))
    verdict(
        f"a stand-in within 0.08 in β over 75 years, with {label}",
        f"{worst:.3f}, from {learnt[0].calls} solves",
        worst <= 0.08,
    )
