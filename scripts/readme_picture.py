"""Runs the README's study, and keeps the note's drawing of its member as docs/beam.svg."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# A page with a dark theme would hide the black lines.
PAPER = '<rect width="100%" height="100%" fill="white"/>'


def main() -> None:
    study = (ROOT / "README.md").read_text("utf-8").partition("```toml beam.toml\n")[2].partition("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "beam.toml").write_text(study, "utf-8")
        subprocess.run([Path(sys.executable).with_name("corrobeam"), "run", "beam.toml"], cwd=folder, check=True)
        drawing = Path(folder, "out/beam/figures/_figure-1.svg").read_text("utf-8")
    (ROOT / "docs" / "beam.svg").write_text(re.sub(r"<svg[^>]*>", rf"\g<0>\n{PAPER}", drawing, count=1), "utf-8")


if __name__ == "__main__":
    main()
