"""The doubts about a study, in one plain sentence each. Their full messages stand under the results."""

from dataclasses import dataclass

from .wording import Record, Row, case, cause_of, counted, listed, quoted

_PLAIN = {
    "multiple-design-points": "There is more than one way to fail, and FORM counts only the likeliest.",
    "implausible-design-point": "The likeliest failure needs a value that is not physical, so check that distribution.",
    "form-sampling-disagree": "Sampling does not confirm the β of FORM or SORM, and is the one to trust.",
    "non-smooth-limit-state": "The model has a corner or a jump where it fails, so FORM's β may be wrong.",
    "undefined-region": "The model gives no value for some likely inputs, and any failure there is not counted.",
    "curved-limit-state": "The limit state is too curved for this method, so β should be sampled.",
    "nonlinear-output": "An output is too far from linear for its mean and scatter to be trusted.",
    "one-weak-place": "Only one weak place was searched for, although the beam can fail in many.",
    "mode-left-out": "One way to fail could not be found by the search, and is left out of β.",
    "no-model-uncertainty": "The formulas are taken as exact, with no model uncertainty, so β is too high.",
    "cover-may-spall": "Rust may make the cover fall off, and the section is still taken as whole.",
    "deep-beam": "The member is too deep for beam theory, so its bending strength is overstated.",
    "stirrups-far-apart": "The stirrups are so far apart that a crack can miss them, so β in shear may be too high.",
    "no-bars-in-tension": "Bending is governed by a stretch with no bars on its tension side, so check the drawing.",
    "assumed-characteristic": "The code check had to choose characteristic values that the study does not give.",
    "unsafe-radius": "Failures lie inside the sphere that was left unsampled, so β is too high.",
    "no-failures": "No sample failed, so β is known only as a lower bound.",
    "all-failures": "Every sample failed, so β is known only as an upper bound.",
    "few-failures": "Few samples failed, so β is rough.",
    "target-not-reached": "Sampling stopped before the precision that was asked for, so β is rough.",
    "not-a-bound": "A yearly variable both helps and harms, so the time-integrated β may be too high.",
    "several-crossings": "β may pass its target at another value too, so the solved value is not the only limit.",
    "interpolated": "The service life is interpolated between ages that are years apart.",
    "unverified": "No second method could confirm β.",
    "failed-evaluations": "The model gave no value for some samples, which count as the study's on_failure says.",
    "bounded-by-failures": "The model gave no value for some samples, so β is known only between bounds.",
    "models-disagree": "The two models that were compared do not agree on β.",
    "mesh-not-converged": "The answer still changes with the mesh.",
    "shear-may-govern": "Shear is not checked, and may come before bending, so β may be too high.",
    "steel-does-not-yield": "The section is over-reinforced, so its strength and β are too high.",
    "not-screened": "It was not screened whether shear governs, or whether the steel yields.",
    "unlikely-evidence": "The observations were very unlikely beforehand, so check their units and errors.",
    "readings-outside-prior": "Some readings lie outside what the variables allow, and count only in part.",
    "rough-surrogate": "The stand-in for the costly model is rough, so β is uncertain.",
    "network-too-coarse": "The network is too coarse for these beams or findings.",
    "network-sampling-disagree": "The network does not agree with sampling of the same models.",
}
# Any other doubt, a new one included, may overturn a β that meets its target. The first five are in β's own range.
_BEARABLE = frozenset(
    {
        *("multiple-design-points", "no-failures", "all-failures", "few-failures", "target-not-reached"),
        *("bounded-by-failures", "implausible-design-point", "no-bars-in-tension", "assumed-characteristic"),
        *("unverified", "interpolated", "legacy-encoding", "unused-input", "no-admissible-option"),
    }
)
_LONGEST_LIST = 50  # letters, of the titles of the analyses that raise a doubt


@dataclass(frozen=True)
class Doubt:
    text: str
    where: str
    grave: bool

    def __str__(self) -> str:
        return f"{self.text} (In {self.where}.)" if self.where else self.text


def may_overturn(code: str) -> bool:
    return code not in _BEARABLE


def is_in_doubt(row: Row) -> bool:
    """Whether a warning may overturn it. That FORM disagrees is no doubt about sampling, unless that is unverified."""
    codes = {warning["code"] for warning in row["warnings"]}
    if "ci" in row and "unverified" not in codes:
        codes.discard("form-sampling-disagree")
    return any(map(may_overturn, codes))


def study_notes(record: Record) -> list[str]:
    """Doubts about the study as a whole. Results with no "notes" have no warning of unused variables on their rows."""
    if "notes" in record:
        return [note["message"] for note in record["notes"]]
    return [f"No model reads {', '.join(record['unused'])}."] if record.get("unused") else []


def doubts_of(record: Record) -> list[Doubt]:
    """The gravest first. A warning with no plain sentence names its own place and values, so it stands whole."""
    doubts, raised = [], dict[tuple[str, bool], dict[str, None]]()
    for analysis in record["analyses"].values():
        if failed := [row for row in analysis["rows"] if row["status"] != "ok"]:
            at = f" at {case(record, failed[0]['at'])}" if failed[0]["at"] else ""
            more = f", or in {counted(len(failed) - 1, 'more case')}" * (len(failed) > 1)
            cause = cause_of(failed[0])
            cause = cause[0].lower() + cause[1:] if cause.startswith(("The", "No ")) else cause
            doubts.append(Doubt(f"There is no answer{at}{more}: {cause}", named([analysis["title"]], record), True))
        own: dict[str, str] = {}
        for warning in (warning for row in analysis["rows"] for warning in row["warnings"]):
            own.setdefault(kind_of(warning["code"], warning["message"]), warning["message"])
        for kind, message in own.items():
            key = _PLAIN.get(kind, message), may_overturn(kind.partition(" ")[0])
            raised.setdefault(key, {})[analysis["title"]] = None
    doubts += [Doubt(text, named(list(titles), record), grave) for (text, grave), titles in raised.items()]
    doubts += [Doubt(note, "", False) for note in study_notes(record)]
    return sorted(doubts, key=lambda doubt: not doubt.grave)


def kind_of(code: str, message: str) -> str:
    """A method's warnings of one code differ only in their numbers. Those on the study each name another place."""
    about_the_study = ("unused-input", "units-in-formula", "observation-unit", "used-twice", "ambiguous-name")
    return f"{code} {message}" if code in (*about_the_study, "network-assumption") else code


def named(titles: list[str], record: Record) -> str:
    """These analyses in a few words, or nothing if they are all."""
    if len(titles) == len(record["analyses"]):
        return ""
    text = listed(map(quoted, titles))
    return text if len(titles) == 1 or len(text) <= _LONGEST_LIST else counted(len(titles), "analysis", "analyses")
