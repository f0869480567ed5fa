"""`same_results.py FIRST SECOND RANKS` fails unless both folders hold the same answers, the second from RANKS ranks."""

import json
import sys
from pathlib import Path

import pytest


def leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def compare(first, second, ranks):
    records = [json.loads((Path(folder) / "results.json").read_text("utf-8")) for folder in (first, second)]
    assert records[1]["provenance"]["ranks"] == int(ranks)
    expected, found = (dict(leaves(record["analyses"])) for record in records)
    assert expected.keys() == found.keys()
    for path, value in expected.items():
        assert value == "ok" or not path.endswith("/status"), f"{path} is {value}"
        # Only the network's inference may differ by rounding.
        rounded = path.startswith("/network/") and isinstance(value, float)
        assert found[path] == (pytest.approx(value, rel=1e-9) if rounded else value), f"{path}: {value}, {found[path]}"
    return f"{len(expected)} values of {', '.join(records[1]['analyses'])} are the same on {ranks} ranks"


if __name__ == "__main__":
    print(compare(*sys.argv[1:]))
