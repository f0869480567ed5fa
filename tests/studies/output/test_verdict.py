"""No verdict or sentence says more than its rows do. The rows here are written out, so that each case is exact."""

import pytest
from scipy.special import ndtr

from corrobeam.studies.output.doubts import doubts_of
from corrobeam.studies.output.summary import headline
from corrobeam.studies.output.verdict import verdict_on

FAILED = {"status": "not-converged", "beta": None, "pf": None, "message": "The search did not settle."}
LIFETIME = {"measure": "lifetime", "period": {"time": "t", "years": 50}}


def row(beta=None, *warnings, at=None, **more):
    found = {"at": at or {}, "status": "ok", "beta": beta, "pf": None if beta is None else float(ndtr(-beta))}
    return found | {"warnings": [{"code": code, "message": "Said."} for code in warnings]} | more


def sampled(beta, low, high, *warnings, **more):
    return row(beta, *warnings, ci=[float(ndtr(-high)), float(ndtr(-low))], **more)


def analysis(*rows, **more):
    plain = {"model": "m", "method": "mc" if "ci" in rows[0] else "form", "target_beta": 3.3, "measure": None}
    return plain | {"given": [], "set": {}, "solve": None, "rows": list(rows)} | more


def record(*analyses, only=()):
    variables = {
        "t": {"role": "time", "unit": "year", "given_unit": "year", "stated": {"value": 20}},
        "Q": {"role": "load", "unit": "kN", "given_unit": "kN", "stated": {"mean": 40}},
    }
    named = {f"a{i}": {"title": f"a{i}"} | each for i, each in enumerate(analyses)}
    return {"variables": variables, "analyses": named, "notes": [], "provenance": {"only": list(only)}}


def years(*betas, **more):
    return [row(beta, at={"t": 10 * (i + 1)}, **more) for i, beta in enumerate(betas)]


def loads(**betas):
    return [row(beta, at={"Q.mean": float(name[1:])}) for name, beta in betas.items()]


MEETS, RESERVED, NOT_SHOWN = (
    "Meets the target.",
    "Meets the target, with reservations.",
    "Not shown to meet the target.",
)
FAILS, DOUBTED = "Does not meet the target.", "Meets the target, subject to the doubts below."
TWO_WAYS = {"design_points": [{"beta": 3.35}, {"beta": 3.4}]}  # together, Pf = 7.4e-4 and β = 3.18
DISAGREE = "form-sampling-disagree"
RATED = analysis(row(outputs={"rating_factor": 0.9}), method="code-check")
CASES = {
    "above": ([analysis(row(3.5))], MEETS),
    "below": ([analysis(row(3.296))], FAILS),
    "no target": ([analysis(row(5), target_beta=None)], "No verdict: the study sets no target for β."),
    "one without a target": ([analysis(row(5)), analysis(row(1), target_beta=None)], RESERVED),
    "no answer": ([analysis(row(**FAILED))], NOT_SHOWN),
    "one without an answer": ([analysis(row(5)), analysis(row(**FAILED), model="n")], NOT_SHOWN),
    "an interval that holds the target": ([analysis(sampled(3.35, 3.25, 3.45))], NOT_SHOWN),
    "too few samples, none failed": ([analysis(row(None, "no-failures", pf=0.0, ci=[0, 3e-3]))], NOT_SHOWN),
    "enough samples, none failed": ([analysis(row(None, "no-failures", pf=0.0, ci=[0, 3e-6]))], DOUBTED),
    "bounds from failed calls": ([analysis(sampled(4, 3.9, 4.1, pf_bounds=[3e-5, 0.01]))], NOT_SHOWN),
    "a warning that β is too high": ([analysis(row(5, "shear-may-govern"))], NOT_SHOWN),
    "a warning that is new": ([analysis(row(5, "unheard-of"))], NOT_SHOWN),
    "a second way to fail": ([analysis(row(3.35, "multiple-design-points", **TWO_WAYS))], NOT_SHOWN),
    "which is remote": ([analysis(row(3.35, "multiple-design-points", **TWO_WAYS), target_beta=3)], DOUBTED),
    "FORM overruled": ([analysis(row(3.8)), analysis(sampled(3, 2.9, 3.1))], FAILS),
    "sampling that says so itself": ([analysis(row(2)), analysis(sampled(4, 3.9, 4.1, DISAGREE))], DOUBTED),
    "unless nothing confirms it": ([analysis(sampled(4, 3.9, 4.1, DISAGREE, "unverified"))], NOT_SHOWN),
    "FORM that sampling contradicts": ([analysis(row(4, DISAGREE))], NOT_SHOWN),
    "but not by unverified sampling": (
        [analysis(row(2.5)), analysis(sampled(4, 3.9, 4.1, "unverified"))],
        "Does not meet the target in 1 of 2 checks.",
    ),
    "a sweep of other cases": ([analysis(*loads(q30=4, q50=3, q60=2))], "Does not meet the target in 2 of 3 cases."),
    "a sweep through the declared case": ([analysis(*loads(q40=3.5, q50=3))], RESERVED),
    "a sweep with a gap": ([analysis(*loads(q30=4), row(at={"Q.mean": 50}, **FAILED))], NOT_SHOWN),
    "one age": (
        [analysis(row(4), measure="point-in-time")],
        "Meets the target at the age of 20 years, with reservations.",
    ),
    "one age, and a lifetime": (
        [analysis(row(4), measure="point-in-time"), analysis(*years(3.6, 3.0), **LIFETIME)],
        "Does not meet the target in 1 of 2 checks.",
    ),
    "one year's load, and a target for fifty": ([analysis(row(4), yearly_loads=["Q"], reference_period=50)], NOT_SHOWN),
    "unless a lifetime covers them": (
        [
            analysis(row(4), yearly_loads=["Q"], reference_period=20),
            analysis(*years(3.6, 3.5), **LIFETIME, reference_period=20),
        ],
        MEETS,
    ),
    "but not for another structure": (
        [
            analysis(row(3.4), yearly_loads=["Q"], reference_period=20, set={"Q.mean": 80}),
            analysis(*years(3.6, 3.5), **LIFETIME, reference_period=20),
        ],
        NOT_SHOWN,
    ),
    "the target's own period": ([analysis(*years(3.9, 3.4, 3.0), **LIFETIME, reference_period=20)], MEETS),
    "too short a period": ([analysis(*years(4.5, 4.4), **LIFETIME, reference_period=50)], NOT_SHOWN),
    "short within it": ([analysis(*years(3.5, 3.0), **LIFETIME, reference_period=50)], FAILS),
    "an annual target": ([analysis(*years(3.0, 2.8, annual_rate=1e-4), **LIFETIME, reference_period=1)], MEETS),
    "updated": ([analysis(sampled(3, 2.9, 3.1)), analysis(sampled(4, 3.9, 4.1), given=["cores"])], MEETS),
    "updated for fewer years": (
        [analysis(*years(3.6, 3.0), **LIFETIME), analysis(*years(4), **LIFETIME, given=["cores"])],
        "Does not meet the target in 1 of 2 checks.",
    ),
    "the code disagrees": ([analysis(row(4)), RATED], RESERVED),
    "the other model disagrees": ([analysis(row(3.5, outputs={"beta_other": 3.2}), method="compare")], RESERVED),
    "values alone": ([analysis(row(), method="evaluate")], "No verdict on β: no analysis sets it against a target."),
}


@pytest.mark.parametrize("name", CASES)
def test_the_verdict(name):
    analyses, statement = CASES[name]
    verdict = verdict_on(record(*analyses))
    assert verdict.statement == statement
    assert (verdict.tone == "meets") == (statement == MEETS)


def solved(parameter, value, **more):
    return analysis(row(3.3, solved=value), solve={"parameter": parameter, "beta": 3.3}, **more)


@pytest.mark.parametrize(
    ("analyses", "tone", "statement"),
    [
        ([solved("Q.mean", 55)], "none", "The admissible load is 55 kN, against the 40 kN declared."),
        ([solved("Q.mean", 55), solved("Q.mean", 35, model="n")], "fails", "The admissible load is 35 kN, against"),
        ([solved("Q.mean", 35), solved("Q.mean", 55, given=["cores"])], "none", "The admissible load is 55 kN"),
        ([solved("Q.mean", 39.94)], "fails", "The admissible load is 39.94 kN, against the 40 kN declared."),
        ([solved("Q.mean", 0) | {"rows": years(3.3, 3.3, 3.3, solved=45)}], "none", "The admissible load is 45 kN"),
        ([solved("t", 34, **LIFETIME)], "none", "The service life is 34 years, and the age now is 20 years."),
        ([solved("t", 12, **LIFETIME)], "fails", "The service life is 12 years"),
        ([analysis(row(**FAILED), solve={"parameter": "t", "beta": 3})], "qualified", "No value of t was found"),
        ([solved("Q.mean", 55), RATED], "fails", "Does not pass the check by the code."),
    ],
)
def test_a_study_with_no_check_leads_with_what_it_found(analyses, tone, statement):
    verdict = verdict_on(record(*analyses))
    assert (verdict.tone, verdict.statement[: len(statement)]) == (tone, statement)
    assert "Meets" not in " ".join([verdict.statement, *verdict.reasons])


def test_a_solved_value_is_in_doubt_where_form_left_a_design_point_uncounted():
    two_ways = analysis(row(3.3, "multiple-design-points", solved=55), solve={"parameter": "Q.mean", "beta": 3.3})
    assert headline(record(two_ways), "a0").endswith("A warning may overturn that.")


GAP = row(at={"Q.mean": 70}, **FAILED)
UPDATED = analysis(sampled(4, 3.9, 4.1), given=["cores"])


@pytest.mark.parametrize(
    ("analyses", "said"),
    [
        ([analysis(*loads(q30=4, q40=3.5))], None),
        ([analysis(*loads(q30=4, q40=3.5, q50=3))], "Of 2 other cases analysed, the target is not met in 1."),
        (
            [analysis(row(4)), analysis(*loads(q30=4, q50=3, q60=2), GAP)],
            "Of 4 other cases in “a1”, the target is not met in 2 and is not shown to be met in 1.",
        ),
        ([analysis(row(4)), analysis(*loads(q50=3, q60=2), target_beta=None)], None),
        ([analysis(*loads(q30=4, q50=3))], None),  # these are the verdict's own
        ([analysis(*years(3.9, 3.4, 3.0), **LIFETIME, reference_period=20)], None),  # nor is a longer period a case
        ([analysis(sampled(3, 2.9, 3.1)), UPDATED], None),
        ([analysis(*loads(q40=3.5, q50=3)), UPDATED], "In the other case in “a0”, the target is not met."),
    ],
)
def test_the_cases_that_the_verdict_does_not_rest_on_are_counted(analyses, said):
    counts = [reason for reason in verdict_on(record(*analyses)).reasons if "other case" in reason]
    assert counts == [said] * bool(said)


@pytest.mark.parametrize(
    "stored",
    [
        {"message": "In other words.", "every_point": "failed"},
        {"message": "There is no design point: every point that the search tried is failed."},
    ],
)
def test_a_structure_that_fails_everywhere_does_not_meet_the_target(stored):
    assert verdict_on(record(analysis(row(**FAILED | stored)))).statement == FAILS


def test_years_that_it_is_known_to_have_stood_do_not_count_toward_the_period():
    stood = [row(None, pf=0.0, at={"t": t}) for t in (10, 20)] + years(9, 9, 3.5, 3)[2:]
    study = record(analysis(*stood, **LIFETIME, given=["stood"], reference_period=20))
    study["observations"] = {"stood": {"given": {"kind": "survival", "year": 20}}}
    assert verdict_on(study).reasons[0].startswith("β = 3.00 for the 20 years from the age of 20 to 40")


def test_sampling_leads_form_even_with_no_target():
    both = analysis(row(2), target_beta=None), analysis(sampled(2.6, 2.5, 2.7), target_beta=None)
    assert [check.row["beta"] for check in verdict_on(record(*both)).checks] == [2.6, 2]


def test_a_part_of_a_study_says_so():
    assert "Only some" in verdict_on(record(analysis(row(4)), only=["a0"])).reasons[-1]


def test_rounding_does_not_reach_the_target():
    assert headline(record(analysis(row(3.296))), "a0") == "β = 3.296, which falls short of the target of 3.3."
    nearly = analysis(row(outputs={"rating_factor": 0.9999}), method="code-check")
    assert "0.999, so the member does not pass" in headline(record(nearly), "a0")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (years(4, 3.5, 3, 2)[::-1], "falls below the target of 3.3 between t = 20 years and t = 30 years."),
        (years(4, 3, 4), "between t = 10 years and t = 20 years, but is above it again at t = 30 years."),
        (years(3, 2), "is already below the target of 3.3 at t = 10 years, the first age analysed."),
        (years(5, 4), "is above the target of 3.3 at every age analysed, up to t = 20 years."),
        ([row(at={"t": 5}, **FAILED), *years(4, 3)], "at t = 20 years, and may be so earlier."),
        ([row(5, at={"t": 1}), row(at={"t": 5}, **FAILED), *years(4, 3)], "between t = 1 year and t = 20 years"),
    ],
)
def test_a_crossing_is_never_placed_on_a_row(rows, words):
    assert words in headline(record(analysis(*rows, measure="point-in-time")), "a0")


def test_a_load_that_helps_has_no_admissible_value():
    solve = {"parameter": "Q.mean", "beta": 3.3}
    harms, helps = (analysis(row(3.3, solved=55, sensitivity={"Q.mean": slope}), solve=solve) for slope in (-1, 1))
    assert headline(record(harms), "a0") == "The admissible load for β = 3.3, as Q.mean, is 55 kN."
    assert headline(record(helps), "a0") == "β = 3.3 is reached with Q.mean = 55 kN, and is lower below that."


def test_each_doubt_is_said_once_and_the_gravest_first():
    warned = [analysis(row(4, "few-failures", "deep-beam")), analysis(row(4, "few-failures"), row(**FAILED))]
    assert [(doubt.text.split(",")[0], doubt.where) for doubt in doubts_of(record(*warned))] == [
        ("There is no answer: the search did not settle.", "“a1”"),
        ("The member is too deep for beam theory", "“a0”"),
        ("Few samples failed", ""),
    ]
