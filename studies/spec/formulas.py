"""What a study's formulas mean, where their text leaves room for two readings."""

import ast
import re
from collections.abc import Collection, Mapping

from ...models.expressions import Formula
from ...reliability.core import Caution

_WORD = re.compile(r"(?<![\w.])[^\W\d][\w.]*")


def with_own_outputs(texts: Mapping[str, str], variables: Collection[str]) -> tuple[dict[str, str], list[Caution]]:
    """A formula that names an earlier output of its own model reads that output, even if a variable has its name."""
    resolved: dict[str, str] = {}
    doubts = []
    for output, text in texts.items():
        earlier = {}
        for name in dict.fromkeys(word for word in _WORD.findall(text) if word in resolved):
            own, definition = (re.sub(r"\s", "", each) for each in (text, texts[name]))
            if name in variables and (definition == name or definition in own):
                continue  # it spells the output out, so by that name it means the variable
            earlier[name] = f"({resolved[name]})"
            if name in variables:
                message = f"{name} is both a variable and an output, and {output} reads the output. Rename one of them."
                doubts.append(Caution("ambiguous-name", message))
        resolved[output] = substituted(text, earlier)
    return resolved, doubts


def substituted(text: str, replacements: Mapping[str, str]) -> str:
    """With whole names replaced."""
    return _WORD.sub(lambda word: replacements.get(word[0], word[0]), text)


def multiplies(text: str, factor: str, model: str) -> bool:
    """Whether the variable `factor` multiplies every output of `model` that the text reads, and none is its g."""

    def bare_reads(node: ast.AST) -> int:
        if isinstance(node, ast.Name):
            return node.id.startswith(f"{model}.")
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and factor in _factors(node):
            return sum(isinstance(leaf, ast.Name) and leaf.id == f"{model}.g" for leaf in ast.walk(node))
        return sum(map(bare_reads, ast.iter_child_nodes(node)))

    return not bare_reads(Formula(text).tree())


def _factors(node: ast.expr) -> list[str]:
    match node:
        case ast.BinOp(left, ast.Mult(), right):
            return _factors(left) + _factors(right)
        case ast.BinOp(left, ast.Div(), _):
            return _factors(left)
    return [node.id] if isinstance(node, ast.Name) else []
