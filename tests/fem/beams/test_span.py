import by_numpy
import numpy as np
import pytest
from problems import CAPRA_MEANS, capra, codes
from scipy import integrate
from scipy.stats import beta as beta_law
from scipy.stats import norm

from corrobeam.fem import FEBeam
from corrobeam.fem.solver import stiffness
from corrobeam.models import AnalyticalBeam, Expression
from corrobeam.reliability import (
    Beta,
    Function,
    InputError,
    LogNormal,
    Normal,
    Problem,
    Profile,
    RandomField,
    auto,
    compare,
    form,
    importance,
    mc,
    multi_fidelity,
)

BEAM = CAPRA_MEANS | {"P": 0}
FE, TWIN, LOSS = FEBeam(full_span=True), AnalyticalBeam(full_span=True), Beta(0.2, std=0.08)


def fe(**changes):
    return FE(**BEAM | {"stirrups": 0.002} | changes)


def corroding(model, loss, **more):
    variables = capra(18).variables | {"fc": LogNormal(45, std=12), "loss": loss}
    return Problem(model, variables | ({"stirrups": 0.002} if model is FE else {}) | more)


@pytest.mark.parametrize("changes", [{}, {"fc": 12}, {"P": 10, "udl": 15}])
def test_a_uniform_full_beam_equals_the_half_beam(changes):
    spread = changes.get("udl", 0) * 1.4
    assert fe(**changes)["capacity"] + spread == pytest.approx(
        FEBeam()(**BEAM | changes)["capacity"] + spread, rel=0.01
    )
    assert TWIN(**BEAM | changes)["g"] == pytest.approx(AnalyticalBeam()(**BEAM | changes)["g"])


@pytest.mark.parametrize(
    ("model", "more"), [(AnalyticalBeam(), {}), (TWIN, {}), (FEBeam(), {}), (FE, {"stirrups": 0.002})]
)
def test_model_uncertainty_scales_the_resistance_and_not_the_loads(model, more):
    inputs = BEAM | more | {"udl": 5}
    assert model(**inputs, theta_R=1.2)["capacity"] + 7 == pytest.approx(1.2 * (model(**inputs)["capacity"] + 7))


def test_the_weakest_section_against_the_moment_diagram():
    force = 0.6 * 226 * 560
    exact = force * (258 - force / (2 * 150 * 45)) / (17 * 70 / 2) / 1000
    assert TWIN(**BEAM, loss_17=0.4) == pytest.approx({"capacity": exact, "g": exact, "location": 16.5 * 70})
    # Inclined cracks carry the bar force outward, so the FE beam is a little weaker away from the load.
    assert fe(loss_17=0.4) == pytest.approx({"capacity": exact, "g": exact, "location": 16.5 * 70}, rel=0.06)


def test_without_stirrups_a_weak_section_near_the_support_governs():
    assert fe(loss_8=0.5)["capacity"] == pytest.approx(fe()["capacity"], rel=1e-3)
    tied_arch = fe(loss_8=0.5, stirrups=0)
    assert (tied_arch["capacity"] < 0.75 * fe()["capacity"], tied_arch["location"]) == (True, 525)


def test_four_point_loading_top_bars_and_hardening():
    moment = 44.951 * 0.7
    assert TWIN(**BEAM, shear_span=900)["capacity"] == pytest.approx(moment / 0.45, rel=1e-4)
    assert fe(shear_span=900)["capacity"] == pytest.approx(moment / 0.45, rel=0.025)
    # With next to no concrete, the two layers of steel are a couple.
    couple = {"As_top": 226, "d_top": 22, "fc": 12}
    assert TWIN(**BEAM | couple | {"fc": 1e-6})["capacity"] == pytest.approx(226 * 560 * 236 / 700e3)
    assert fe(**couple)["capacity"] == pytest.approx(TWIN(**BEAM | couple)["capacity"], rel=0.04)
    hardened = 560 + 2000 * (0.05 - 560 / 210e3)
    assert fe(hardening=2000, ultimate_strain=0.05)["capacity"] == pytest.approx(fe(fy=hardened)["capacity"], rel=0.01)


def test_the_ultimate_strain_falls_with_pitting():
    pitted = {"pit_factor": 6, "penetration": 1, "diameter": 12, "hardening": 2000}
    lost = 1 - TWIN(**BEAM | {"fc": 1e9}, pit_factor=6, penetration=1, diameter=12)["capacity"] / (
        226 * 560 * 258 / 700e3
    )
    assert lost == pytest.approx(2 / 3 - 3**0.5 / (2 * np.pi), abs=1e-6)  # the lens of two equal circles
    brittle = fe(**pitted, ultimate_strain=0.08, embrittlement=3)
    assert brittle == pytest.approx(fe(**pitted, ultimate_strain=0.08 * np.exp(-3 * lost)), rel=1e-5)


def test_deflection_is_that_of_the_cracked_section():
    n, inputs = 210 / 32 * 226 / (150 * 258), BEAM | {"span": 6000, "P": 12, "deflection_limit": 24}
    axis = 258 * (np.sqrt(n**2 + 2 * n) - n)
    exact = 12e3 * 6000**3 / (48 * 32e3 * (150 * axis**3 / 3 + 210 / 32 * 226 * (258 - axis) ** 2))
    models = [kind(full_span=True, limit_state="deflection") for kind in (AnalyticalBeam, FEBeam)]
    assert models[0](**inputs) == pytest.approx({"deflection": exact, "g": 24 - exact}, rel=1e-3, abs=0.03)
    assert models[1](**inputs, stirrups=0.01)["deflection"] == pytest.approx(exact, rel=0.05)
    assert models[1](**inputs | {"P": 30}, stirrups=0.01)["g"] < -200 > models[0](**inputs | {"P": 30})["g"]


def test_a_field_has_its_margin_and_its_correlation():
    problem = corroding(TWIN, RandomField(LOSS, correlation_length=500))
    values = problem.fields[0](
        **{
            k: v
            for k, v in problem.inputs_at(np.random.default_rng(0).normal(size=(100_000, problem.dimension))).items()
            if "[" in k
        }
    )
    scores = {name: norm.ppf(beta_law.cdf(v, 4.8, 19.2)) for name, v in values.items()}
    assert [scores[name].std() for name in ("loss_1", "loss_20")] == pytest.approx([1, 1], abs=0.01)
    assert np.corrcoef(scores["loss_15"], scores["loss_20"])[0, 1] == pytest.approx(
        np.exp(-((350 / 500) ** 2)), abs=0.015
    )
    assert 0.99 < problem.variance_retained["loss"] < 1
    assert corroding(TWIN, RandomField(LOSS, correlation_length=500, terms=2)).variance_retained["loss"] < 0.6


@pytest.mark.parametrize("model", [TWIN, FE])
def test_a_very_long_correlation_length_gives_the_single_variable(model):
    single = form(corroding(model, LOSS), search="local")
    assert form(corroding(model, RandomField(LOSS, correlation_length=1e7)), search="local").beta == pytest.approx(
        single.beta, abs=1e-4
    )


def test_independent_segments_are_a_series_system():
    problem = Problem(TWIN, BEAM | {"P": 46, "shear_span": 840, "loss": RandomField(LOSS, segments=10)})
    arms = np.minimum(np.minimum(np.arange(1, 11), np.arange(10, 0, -1)) * 280, 840) / 2
    forces = 150 * 45 * (258 - np.sqrt(258**2 - 2 * 46e3 * arms / (150 * 45)))
    assert mc(problem, samples=100_000).pf == pytest.approx(
        1 - beta_law.cdf(1 - forces / (226 * 560), 4.8, 19.2).prod(), rel=0.04
    )


def test_field_gradients_against_finite_differences():
    problem = corroding(FE, RandomField(LOSS, correlation_length=600), embrittlement=2, hardening=1500)
    inputs = problem.inputs_at(np.random.default_rng(3).normal(size=(1, problem.dimension)))
    names = [name for name in inputs if "[" in name]
    outputs, jacobian = problem.model.linearise(inputs, names)
    differences = [
        (problem.model.evaluate(inputs | {name: inputs[name] + 1e-5})["g"] - outputs["g"])[0] / 1e-5 for name in names
    ]
    assert [jacobian["g"][name][0] for name in names] == pytest.approx(
        differences, abs=2e-3 * np.abs(differences).max()
    )


def test_a_measured_profile():
    problem = Problem(TWIN, BEAM, loss=Profile([0, 1100, 1155, 1190, 2800], [0, 0, 0.4, 0, 0]))
    assert problem.model(**problem.means) == pytest.approx(TWIN(**BEAM, loss_17=0.4))
    with pytest.raises(InputError, match=r"runs from 0 to 2\.8"):
        Problem(TWIN, BEAM, loss=Profile([0, 2.8], [0, 0.1]))
    with pytest.raises(InputError, match="does not take fy as a profile"):
        Problem(TWIN, BEAM | {"fy": RandomField(LOSS, segments=4)})


def test_the_sparse_solver_agrees_with_the_band(monkeypatch):
    banded = fe(loss_17=0.4)
    monkeypatch.setattr(stiffness, "WIDEST_BAND", 0)
    assert fe(loss_17=0.4) == pytest.approx(banded, rel=1e-8)


def test_multi_fidelity_on_the_fe_beam():
    problem = capra(10.2, 0.4, FEBeam())
    result, plain = multi_fidelity(problem, twin=AnalyticalBeam()), importance(problem, target_cov=0.06)
    assert result.calls <= 200
    assert result.cov <= 0.05
    assert result.pf == pytest.approx(plain.pf, rel=0.2)
    z = np.random.default_rng(0).normal(size=(3, 1_000_000))
    hand = by_numpy.capacity(by_numpy.lognormal(z[0], 135.6, 0.25), 560 + 60 * z[1], 45 + 12 * z[2], 150, 258, 2800)
    # By statics, 0.1 MPa of tension over the section adds at most 0.84 kN, and a plate of 100 mm 1.8 %.
    assert norm.sf(1.018 * (hand + 0.84), 10.2, 1.53).mean() < result.ci[1]
    assert result.pf < norm.sf(1.018 * hand, 10.2, 1.53).mean()


def wavy(R, S):
    return R * (1.1 + 0.05 * np.sin(R / 8)) - S


WAVY = Problem(Function(wavy, vectorized=True), R=Normal(100, std=10), S=Normal(60, std=8))
WAVY_PF = integrate.quad(lambda r: norm.pdf(r, 100, 10) * norm.sf(wavy(r, 0), 60, 8), 0, 200)[0]


@pytest.mark.parametrize("twin", [Expression(capacity="R", g="R - S"), Expression("R - S"), None])
def test_a_surrogates_interval_covers_the_truth(twin):
    results = [multi_fidelity(WAVY, twin=twin, seed=seed) for seed in range(10)]
    assert sum(low <= WAVY_PF <= high for low, high in (result.ci for result in results)) >= 9
    assert max(result.calls for result in results) < 300


def test_auto_takes_a_costly_model_through_a_surrogate_and_finds_what_the_twin_lacks():
    model = Expression("min(3.5 - a, 3.3 - b)")
    model.cost = 0.01
    result = auto(Problem(model, a=Normal(0, std=1), b=Normal(0, std=1)), twin=Expression("3.4 - a"))
    assert result.pf == pytest.approx(norm.sf(3.5) + norm.sf(3.3), rel=0.15)
    assert result.calls < 800
    assert "surrogate" in result.steps[0]


def test_comparing_two_models():
    larger = Expression(capacity="R * (1 + S / 600)", g="R * (1 + S / 600) - S")
    result = compare(Problem(larger, WAVY.variables), other=Expression(capacity="R", g="R - S"), samples=2000)
    expected = {
        "beta_other": 40 / np.hypot(10, 8),
        "ratio.mean": 1.1,
        "ratio.std": 8 / 600,
        "ratio.p95": 1.1 + 1.645 * 8 / 600,
    }
    assert {key: result.outputs[key] for key in expected} == pytest.approx(expected, abs=1.5e-3)
    assert "rises most with S" in result.steps[1]
    assert codes(result) == ["models-disagree"]


def test_form_on_a_field_says_that_it_sees_one_weak_place():
    problem = corroding(TWIN, RandomField(Beta(0.2, std=0.1), correlation_length=100))
    assert "one-weak-place" in codes(form(problem, search="local"))
    mirrored = next(w.message for w in form(problem).warnings if w.code == "multiple-design-points")
    assert "at x = 1365" in mirrored
    assert "at x = 1435" in mirrored


def test_form_settles_where_the_plastic_strain_stops_being_shared_by_two_segments():
    loss = RandomField(Beta(0.2, std=0.1), correlation_length=3000)
    more = {"P": Normal(15, cov=0.15), "As_top": 57}
    found, twin = (
        form(corroding(FE, loss, **more, stirrups=0.0017), search="local"),
        form(corroding(TWIN, loss, **more), search="local"),
    )
    assert found.ok
    assert found.calls < 100
    assert 0 < found.beta - twin.beta < 0.2
