"""Abaqus and CalculiX decks: parts and their instances, sets, and surfaces. Keywords may have any order and case."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scipy

from .contents import Contents
from .mesh import MAX_BYTES, MeshError
from .topology import edge_keys, outline, sides_of

_PLANE = re.compile(r"(CPS|CPEG?|DCC?2D|AC2D|EMC2D|S|STRI|DS|M3D|SFM3D|R3D|WARP2D)([34689])(?:[A-Z].*|5)?")
_LINE = re.compile(r"(?:T[23]D|DCC?1D|RB?2D)([23]).*|(?:B|PIPE)[23]([123]).*")
_NO_SHAPE = ("MASS", "ROTARYI", "SPRING", "DASHPOT", "CONN", "GAP", "DCOUP", "HEATCAP")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
Key = tuple[str, int]  # an instance, or "" outside any, and a label in it


@dataclass
class _Card:
    keyword: str
    options: dict[str, str]
    place: str
    rows: list[list[str]] = field(default_factory=list)

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise self.error(f"needs {name}=")
        return self.options[name]

    def error(self, message: str) -> MeshError:
        return MeshError(f"{self.place}: *{self.keyword} {message}")


def read_abaqus(path: Path) -> Contents:
    parts: dict[str, list[_Card]] = {}
    instances: list[tuple[_Card, list[_Card]]] = []
    inside = outside = list[_Card]()
    for card in _cards(path):
        if card.keyword == "PART":
            inside = parts[card.option("NAME")] = []
        elif card.keyword == "INSTANCE":
            instances.append((card, inside := []))
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            inside = outside
        else:
            inside.append(card)
    deck = _Deck()
    for card, own in instances:
        if card.option("PART") not in parts:
            raise card.error(f"is of the part {card.option('PART')}, which is not defined")
        deck.read(card.option("NAME"), [*parts[card.option("PART")], *own], card)
    for name in () if instances else parts:
        deck.read(name, parts[name])
    deck.read("", outside)
    return deck.contents()


def included_files(path: Path) -> list[Path]:
    read: list[Path] = []
    list(_lines(path, path.parent.resolve(), read))
    return [file.relative_to(path.parent.resolve()) for file in read[1:]]


def _cards(path: Path) -> list[_Card]:
    cards: list[_Card] = []
    for place, line in _lines(path, path.parent.resolve(), []):
        if line.startswith("*"):
            keyword, options = _keyword(line.upper())
            cards.append(_Card(keyword, options, place))
        elif cards:
            cards[-1].rows.append([word.strip(' \t"') for word in line.upper().rstrip(", \t").split(",")])
    return cards


def _keyword(line: str) -> tuple[str, dict[str, str]]:
    keyword, *pairs = (item.partition("=") for item in line[1:].split(","))
    return "".join(keyword[0].upper().split()), {key.strip().upper(): value.strip(' \t"') for key, _, value in pairs}


def _lines(path: Path, folder: Path, read: list[Path]) -> Iterator[tuple[str, str]]:
    """Without comments, with keywords on one line, and with the files that they bring in from the same folder."""
    read.append(path)
    if len(read) > 200 or sum(file.stat().st_size for file in read) > MAX_BYTES:
        raise MeshError(f"it includes itself, or more than 200 files or {MAX_BYTES} bytes")
    lines = [line.strip() for line in path.read_text("utf-8-sig", errors="replace").splitlines()]
    for index, line in enumerate(lines):
        if not line or line.startswith("**"):
            continue
        place = f"line {index + 1}" + f" of {path.name}" * (len(read) > 1)
        if not line.startswith("*"):
            yield place, line
            continue
        while line.endswith(",") and re.match(r"[^*].*=|generate\b", "".join(lines[index + 1 : index + 2]), re.I):
            index += 1
            line, lines[index] = line + lines[index], ""
        keyword, options = _keyword(line)
        if keyword != "INCLUDE":
            yield place, line
        if keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in options:
            other = (folder / options["INPUT"]).resolve()
            if not (other.is_relative_to(folder) and other.is_file()):
                raise MeshError(f"{place}: {options['INPUT']} is not a file in the mesh's folder")
            yield from _lines(other, folder, read)


class _Deck:
    def __init__(self) -> None:
        self._nodes: dict[Key, list[float]] = {}
        self._elements: dict[Key, list[Key]] = {}  # the corners of a cell, or all the nodes of a line
        self._lines: set[Key] = set()
        self._shells: set[Key] = set()
        self._shapeless: set[Key] = set()
        # Sets are resolved last, since one may come before its members.
        self._sets: dict[tuple[str, str, str], list[_Card]] = defaultdict(list)
        self._groups: list[tuple[str, _Card]] = []

    def read(self, scope: str, cards: list[_Card], instance: _Card | None = None) -> None:
        for card in cards:
            try:
                if card.keyword in _GENERATORS or (card.keyword == "SYSTEM" and card.rows):
                    raise card.error("is not read; write the deck with every node and element listed in global axes")
                if card.keyword == "NODE":
                    self._read_nodes(scope, card, instance)
                elif card.keyword == "ELEMENT":
                    self._read_elements(scope, card)
                elif card.keyword in ("NSET", "ELSET"):
                    self._sets[card.keyword, scope, card.option(card.keyword)].append(card)
                elif card.keyword in ("SURFACE", "SOLIDSECTION", "SHELLSECTION"):
                    self._groups.append((scope, card))
            except MeshError:
                raise
            except (ValueError, IndexError) as error:
                raise card.error(f"has a line that cannot be read ({error})") from None

    def _list_in_set(self, kind: str, scope: str, card: _Card, labels: list[str]) -> None:
        if kind in card.options:
            self._sets[kind, scope, card.option(kind)].append(_Card(kind, {}, card.place, [labels]))

    def _read_nodes(self, scope: str, card: _Card, instance: _Card | None) -> None:
        if card.options.get("SYSTEM", "R") != "R":
            raise card.error("must be in Cartesian coordinates")
        points = np.array([_numbers(row[1:], 3) for row in card.rows]).reshape(-1, 3)
        if instance is not None and instance.rows:
            # A translation, then a rotation in degrees about the axis through two points.
            points += _numbers(instance.rows[0], 3)
            for row in instance.rows[1:2]:
                start, end, (angle,) = np.split(np.array(_numbers(row, 7)), [3, 6])
                turn = scipy.spatial.transform.Rotation.from_rotvec(
                    angle * (end - start) / (np.linalg.norm(end - start) or 1), degrees=True
                )
                points = start + turn.apply(points - start)
        self._nodes |= {(scope, int(row[0])): point for row, point in zip(card.rows, points.tolist(), strict=True)}
        self._list_in_set("NSET", scope, card, [row[0] for row in card.rows])

    def _read_elements(self, scope: str, card: _Card) -> None:
        kind = card.option("TYPE").replace("CAX4P", "CPS4")  # meshio calls every quadrilateral that
        if kind.startswith(_NO_SHAPE):
            self._shapeless.update((scope, int(row[0])) for row in card.rows)
            self._list_in_set("ELSET", scope, card, [])
            return
        if plane := _PLANE.fullmatch(kind):
            count = int(plane[2])
        elif line := _LINE.fullmatch(kind):
            count = int(line[1]) if line[1] else 2 + (line[2] == "2")
        else:
            raise card.error(f"has the type {kind}; it must be a plane triangle or quadrilateral, or a line")
        labels, words = [], []
        for row in card.rows:
            words += row
            if len(words) > count:
                key, nodes = (scope, int(words[0])), [_key(scope, word) for word in words[1 : 1 + count]]
                self._elements[key] = nodes[: 3 if count in (3, 6) else 4] if plane else nodes
                if not plane:
                    self._lines.add(key)
                elif plane[1] == "S":
                    self._shells.add(key)
                labels.append(words[0])
                words = []
        if words:
            raise card.error(f"ends with an element that lacks some of its {count} nodes")
        self._list_in_set("ELSET", scope, card, labels)

    def _members(self, kind: str, scope: str, word: str, card: _Card, within: tuple[str, ...] = ()) -> set[Key]:
        """What a label or a set's name stands for. Either may start with an instance's name and a dot."""
        if (kind, scope, word) not in self._sets and "." in word:
            scope, _, word = word.rpartition(".")
            scope = scope.rpartition(".")[2].strip('"')
        if word.isdigit():
            key = scope, int(word)
            if key in (self._nodes if kind == "NSET" else self._elements):
                return {key}
            if kind == "NSET" or key in self._shapeless:  # gmsh lists nodes that it does not save
                return set()
            raise card.error(f"lists the element {word}, which is not defined")
        if (kind, scope, word) not in self._sets:
            raise card.error(f"names the set {word}, which is not defined")
        if (path := f"{kind} {scope} {word}") in within:
            return set()
        found: set[Key] = set()
        for part in self._sets[kind, scope, word]:
            found |= self._listed(kind, part.options.get("INSTANCE", scope), part, (*within, path))
        return found

    def _listed(self, kind: str, scope: str, card: _Card, within: tuple[str, ...]) -> set[Key]:
        if "GENERATE" in card.options:
            ranges = [range(int(row[0]), int(row[1]) + 1, int(row[2]) if row[2:] else 1) for row in card.rows]
            known = self._nodes if kind == "NSET" else self._elements
            return {key for key in known if key[0] == scope and any(key[1] in each for each in ranges)}
        if kind == "NSET" and "ELSET" in card.options:
            elements = self._members("ELSET", scope, card.option("ELSET"), card, within)
            return {node for key in elements for node in self._elements[key]}
        words = (word for row in card.rows for word in row if word)
        return {key for word in words for key in self._members(kind, scope, word, card, within)}

    def contents(self) -> Contents:
        number = defaultdict(lambda: -1, {key: index for index, key in enumerate(self._nodes)})
        contents = Contents(np.reshape(list(self._nodes.values()), (-1, 3)))
        corners = {key: [number[node] for node in nodes] for key, nodes in self._elements.items()}
        for key in self._lines:
            # Programs differ on whether a middle node comes second or last.
            if len(nodes := corners[key]) == 3 and min(nodes) >= 0:
                points = contents.points[nodes]
                del nodes[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        groups: dict[str, set[Key]] = defaultdict(set)
        for (kind, scope, name), cards in self._sets.items():
            members = self._members(kind, scope, name, cards[0])
            if kind == "NSET":
                contents.add_nodes(name, [number[key] for key in members])
            else:
                groups[name] |= members
        sets = set(groups)
        for scope, card in self._groups:
            if card.keyword == "SURFACE":
                self._add_surface(contents, scope, card, number, corners)
            elif (material := card.options.get("MATERIAL")) and material not in sets:
                groups[material] |= self._members("ELSET", scope, card.option("ELSET"), card)
        for size in (2, 3, 4):
            keys = [key for key, nodes in corners.items() if len(nodes) == size]
            row = {key: index for index, key in enumerate(keys)}
            rows = [(name, [row[key] for key in members if key in row]) for name, members in groups.items()]
            contents.add([corners[key] for key in keys], rows)
        return contents

    def _add_surface(
        self, contents: Contents, scope: str, card: _Card, number: dict[Key, int], corners: dict[Key, list[int]]
    ) -> None:
        kind, name, edges, free = card.options.get("TYPE", "ELEMENT"), card.option("NAME"), [], []
        for word, face, *_ in ([*row, ""] for row in card.rows if kind in ("ELEMENT", "NODE")):
            if kind == "NODE":
                contents.add_nodes(name, [number[key] for key in self._members("NSET", scope, word, card)])
                continue
            for key in sorted(self._members("ELSET", scope, word, card)):
                sides = sides_of(np.array([corners[key]]))[0].tolist()
                if key in self._lines:
                    edges.append(sides[0])
                elif face in ("", "EDGE"):
                    free += sides
                elif re.fullmatch(r"[SE]\d", face):
                    # CalculiX numbers a shell's edges after its two faces.
                    side = int(face[1]) - (3 if key in self._shells and face[0] == "S" else 1)
                    if side >= len(sides):
                        raise card.error(f"names the face {face} of element {key[1]}, which has none such")
                    edges += [sides[side]] * (side >= 0)
        if free:
            cells = [[*nodes, nodes[-1]][:4] for key, nodes in corners.items() if key not in self._lines]
            outer = np.isin(edge_keys(np.array(free)), edge_keys(outline(np.array(cells))))
            edges += np.array(free)[outer].tolist()
        contents.add(edges, [(name, slice(None))])


def _key(scope: str, word: str) -> Key:
    instance, _, label = word.rpartition(".")
    return instance or scope, int(label)


def _numbers(words: list[str], count: int) -> list[float]:
    """Blank and missing ones are zero, and Fortran writes D for E."""
    return [float(word.replace("D", "E") or 0) for word in [*words, *[""] * count][:count]]
