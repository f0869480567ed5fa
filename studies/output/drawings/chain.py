"""The chain of a study's models as a diagram, from the first stage down to failure."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from ..wording import Record, begun_by_another, stages_of
from .canvas import GREY, INK, PAGE_WIDTH, Canvas, shortened

_HEIGHT, _GAP, _WIDEST = 32, 16, 400


@dataclass
class _Box:
    title: str
    detail: str
    fed_by: dict[str, str] = field(default_factory=dict)  # what passes from each box before it
    is_end: bool = False


def _boxes(record: Record) -> dict[str, _Box]:
    """A box for each stage of each model. The last has the model's name, and a member's models share like ones."""
    boxes, repeated = (
        {},
        begun_by_another(record["models"]) - {n for m in record["models"].values() for n in m["fed_by"]},
    )
    for name, model in record["models"].items():
        if name in repeated:
            continue
        titles = [stage["title"] for stage in model["stages"]] or [f"Model of the kind {model['kind']}"]
        fed_by = {other: ", ".join(outputs) for other, outputs in model["fed_by"].items()}
        unread, shared = list(model["reads"]), name if fed_by or "member" not in model else f"\n{model['member']}"
        for i, title in enumerate(titles):
            # A variable enters at the first stage whose equations name it, or else at the last.
            is_last = i == len(titles) - 1
            formulas = "" if is_last else " ".join(each["formula"] for each in model["stages"][i]["equations"])
            reads = [variable for variable in unread if is_last or variable in re.findall(r"\w+", formulas)]
            unread = [variable for variable in unread if variable not in reads]
            key, detail = (
                name if is_last else f"{shared}\n{model['stages'][: i + 1]}",
                [name] * is_last + [", ".join(reads)] * bool(reads),
            )
            boxes[key], fed_by = _Box(title, ": ".join(detail), fed_by), {key: ""}
    for name in dict.fromkeys(analysis["model"] for analysis in record["analyses"].values()):
        if name not in stages_of(record):
            boxes[f"{name}\nend"] = _Box("Failure, where g ≤ 0", "", {name: ""}, is_end=True)
    return boxes


def draw_chains(record: Record) -> Iterator[Canvas]:
    """A diagram for each set of models that feed one another. A model of one stage that stands alone needs none."""
    boxes = _boxes(record)
    sets: list[set[str]] = []
    for key, box in boxes.items():
        joined = [keys for keys in sets if keys & {key, *box.fed_by}]
        sets = [keys for keys in sets if keys not in joined] + [{key, *box.fed_by}.union(*joined)]
    for keys in sets:
        if len(keys) > 2:
            yield _diagram({key: box for key, box in boxes.items() if key in keys})


def _diagram(boxes: Mapping[str, _Box]) -> Canvas:
    order = list(TopologicalSorter({key: box.fed_by for key, box in boxes.items()}).static_order())
    level: dict[str, int] = {}
    for key in order:
        level[key] = 1 + max((level[other] for other in boxes[key].fed_by), default=-1)
    upstream: dict[str, set[str]] = {}
    for key in order:  # an arrow that only skips along a chain of others would be clutter
        box = boxes[key]
        further = set[str]().union(*(upstream[other] for other in box.fed_by))
        upstream[key] = further | box.fed_by.keys()
        box.fed_by = {other: passed for other, passed in box.fed_by.items() if other not in further}
    for key in order[::-1]:  # each stands just above the first that it feeds
        level[key] = min((level[other] - 1 for other in order if key in boxes[other].fed_by), default=level[key])
    rows = [[key for key in boxes if level[key] == i] for i in range(max(level.values()) + 1)]
    canvas = Canvas(PAGE_WIDTH, len(rows) * (_HEIGHT + _GAP) - _GAP + 2)
    centre: dict[str, float] = {}
    pitch = min((PAGE_WIDTH - 40) / max(map(len, rows)), _WIDEST)
    for row in rows:
        row.sort(
            key=lambda key: sum(centre[other] for other in boxes[key].fed_by) / (len(boxes[key].fed_by) or 1e-9) or 1e9
        )
        centre |= {key: PAGE_WIDTH / 2 + pitch * (i - (len(row) - 1) / 2) for i, key in enumerate(row)}
    half, lanes = pitch / 2 - 6, 0
    for key, box in boxes.items():
        x, top = centre[key], 1 + level[key] * (_HEIGHT + _GAP)
        for other, passed in box.fed_by.items():
            start = centre[other], 1 + level[other] * (_HEIGHT + _GAP) + _HEIGHT
            if level[key] - level[other] > 1:  # round the boxes in between
                lane = PAGE_WIDTH / 2 + pitch * max(map(len, rows)) / 2 + 4 * (lanes := lanes % 4 + 1)
                canvas.line(
                    (start, (start[0], start[1] + 6), (lane, start[1] + 6), (lane, top - 12), (x + half / 2, top - 12)),
                    GREY,
                )
                canvas.arrow((x + half / 2, top - 12), (x + half / 2, top), GREY)
                continue
            tip = x + max(min((start[0] - x) / 3, half / 2), -half / 2), top
            canvas.arrow(start, tip, GREY)
            if len(box.fed_by) == 1:  # beside the arrow's head, on the side that its shaft leaves free
                left = start[0] > x + 1
                at = tip[0] + (-8 if left else 8), top - 4
                canvas.text(at, shortened(passed, half / 2, 9), "end" if left else "start", GREY, size=9)
    for key, box in boxes.items():
        x, top = centre[key], 1 + level[key] * (_HEIGHT + _GAP)
        canvas.box((x - half, top), (x + half, top + _HEIGHT), "#fdecea" if box.is_end else "#eef4f9", INK)
        canvas.text((x, top + (14 if box.detail else 21)), shortened(box.title, 1.8 * half), bold=True)
        canvas.text((x, top + 27), shortened(box.detail, 1.9 * half, 9), colour=GREY, size=9)
    return canvas
