"""Study files as text, for the tests to vary."""

import html
import re

from corrobeam.studies.methods import METHODS as ALL_METHODS

# Those that take any model.
METHODS = [name for name in ALL_METHODS if name not in ("bayes-net", "decision", "code-check")]
BEAM = """
title = "Sound beam"
seed = 1

[variables]
As = { dist = "lognormal", mean = 2.26, cov = 0.05, unit = "cm^2" }
fy = { dist = "normal", mean = 560, std = 60 }
fc = { dist = "normal", mean = 45, std = 12 }
P = { dist = "normal", mean = 30, cov = 0.15 }
b = 150
h = 280
d = 258
span = { value = 2.8, unit = "m" }
tau = 0

[models.hand]
kind = "beam-analytical"
inputs = { As = "As * (1 - tau)" }

[analyses.first]
model = "hand"
method = "form"
"""

MARGIN = """
[variables]
R = { dist = "normal", mean = 4, std = 1 }
S = { dist = "normal", mean = 2, std = 1 }

[models.margin]
kind = "expression"
g = "R - S"
"""


def analysis(name, model, method, *lines):
    return "\n".join([f"\n[analyses.{name}]", f'model = "{model}"', f'method = "{method}"', *lines, ""])


def codes(row):
    return [warning.code for warning in row.warnings]


def said(row):
    return " ".join(warning.message for warning in row.warnings)


def words_of(page):
    """The text of some HTML."""
    return " ".join(html.unescape(re.sub("<.*?>", " ", page)).split())
