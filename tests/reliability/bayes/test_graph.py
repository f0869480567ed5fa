"""The graph's own inference against pyAgrum's on the exported file, and the tables as they are stored."""

import numpy as np
import pyagrum as gum
import pytest
from corroding_beam import STUDY, YEARS, Beams, betas
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from sample_studies import analysis
from scipy.stats import norm

from corrobeam.reliability import Finding, Normal, bayes_net
from corrobeam.reliability.bayes.bayes_net import yearly_rows
from corrobeam.reliability.bayes.beliefs import Measure
from corrobeam.reliability.bayes.graph import Graph
from corrobeam.reliability.bayes.lives import Lives
from corrobeam.reliability.bayes.packing import Tables, packed
from corrobeam.reliability.bayes.table_store import FORMAT, read_tables
from corrobeam.studies import run_study
from corrobeam.studies.spec.study import load

LINKED = (
    STUDY.replace("cover = 30", 'cover = { dist = "lognormal", mean = 25, cov = 0.2 }')
    .replace("years = 15", 'years = 6\ncracking = "spalling"')
    .replace(
        "[network]",
        'spalling = { kind = "expression", outputs.t_crack = "ingress.t_init + cover / 150 / rate" }\n[network]',
    )
    + 'static.zone = { keys = ["Cs"], states = [2.5, 1.5], prior = [3, 2] }\n'
    + 'static.size = { keys = ["diameter"], states = [16, 8] }\n'
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    (folder / "s.toml").write_text(LINKED + analysis("a", "beam", "bayes-net", "export = true"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("corrobeam.reliability.bayes.tables._POOL", 60_000)
        patch.setattr("corrobeam.reliability.bayes.sampled._MOST_BEAMS", 4_000)
        assert run_study(folder / "s.toml", folder)["a"][-1].files == ("a.bif",)
    return folder


def graph_in(folder, path=None):
    return Graph(load(folder / "s.toml").networks["beam"], read_tables(path or next(folder.glob("network-*.npz"))))


def test_inference_is_pyagrums(folder):
    survey = {"detection": 0.9, "false_alarm": 0.2}
    findings = [Finding("half-cell", 2, found=True, **survey), Finding("cracking", 4, found=False, **survey)]
    ours = graph_in(folder).given([*findings, Finding("survival", 3)])
    engine = gum.LazyPropagation(gum.loadBN(str(folder / "a.bif")))
    engine.setEvidence({"corroding_2": [0.2, 0.9], "cracked_4": [0.8, 0.1], "failed_3": "no"})
    for node in ("zone", "size", "cover", "start", "chloride", "rate", "strength", "cracking", "failure"):
        assert ours.of(node) == pytest.approx(engine.posterior(node).toarray(), rel=1e-4, abs=1e-12), node


@pytest.mark.parametrize("measure", [Measure(), Measure(9), Measure(0, 0.5)])
def test_lives_against_each_start_in_turn_with_members_that_cannot_stand(measure):
    random, now = np.random.default_rng(0), 6
    carried = random.uniform(1.2, 3, (3, 2, 5, 1)) - random.uniform(0, 0.6, (3, 2, 5, 1)) * np.arange(13)
    carried[0, 0, 0] = -0.5  # all but certain to fail, and quite certain under half of the load
    load, expected = Normal(1, std=0.2), np.zeros(6)
    lives = Lives(load, lambda: carried)
    for start in range(13):
        elapsed = np.maximum(np.arange(1, 13) - start, 0)
        ahead = (elapsed * (np.arange(1, 13) < (measure.repair_year or 99)))[now:]
        stood = norm.cdf(carried[..., elapsed[:now]], 1, 0.2).prod(axis=-1, keepdims=True)
        standing = np.cumprod(norm.cdf(carried[..., ahead] / measure.load_factor, 1, 0.2), axis=-1)
        expected -= (stood * np.diff(standing, prepend=1)).mean(axis=2).sum(axis=(0, 1))
    assert lives.failures(lives.standing(now)[None], now, measure)[0] == pytest.approx(expected, rel=1e-6)


def test_tables_of_the_first_format_still_answer_and_a_later_one_is_not_misread(folder, tmp_path):
    graph, findings = graph_in(folder), [Finding("chloride", 3, equals=0.5, std=0.1)]
    np.savez(tmp_path / "plain.npz", **dict(graph.tables.items()) | {"format": 1})
    before, now = (yearly_rows(one, findings) for one in (graph_in(folder, tmp_path / "plain.npz"), graph))
    assert [row.pf for row in before] == pytest.approx([row.pf for row in now], rel=1e-6)
    np.savez(tmp_path / "later.npz", format=FORMAT + 1)
    assert read_tables(tmp_path / "later.npz") is None


def test_many_cells_share_fewer_and_more_even_samples(tmp_path, monkeypatch):
    monkeypatch.setattr("corrobeam.reliability.bayes.tables._POOL", 100_000)
    monkeypatch.setattr("corrobeam.reliability.bayes.tables._IN_ALL", 1)
    (tmp_path / "s.toml").write_text(STUDY + analysis("a", "beam", "bayes-net"))
    rows, beams = bayes_net(load(tmp_path / "s.toml").networks["beam"]), Beams()
    assert [row.outputs["initiation"] for row in rows] == pytest.approx((beams.start <= YEARS).mean(axis=0), abs=1e-3)
    assert [row.beta for row in rows[3:]] == pytest.approx(betas(beams.carried())[3:], abs=0.08)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(arrays(np.float32, array_shapes(max_dims=3), elements=st.floats(width=32, allow_nan=False)), st.integers(0, 2))
def test_packing_at_full_precision_loses_nothing(values, axis):
    assert np.array_equal(Tables(packed("x", values, along=axis % values.ndim))["x"], values)


def test_packing_rounds_without_bias():
    values = np.exp(np.random.default_rng(0).normal(0, 9, (40, 500)))
    values[::2] *= -1
    errors = Tables(packed("x", values, bits=10))["x"] / values - 1
    assert np.abs(errors).max() < 2.0**-10
    assert abs(errors.mean()) < 1e-5
