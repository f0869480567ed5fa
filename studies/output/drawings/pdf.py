"""A canvas as a PDF file of one page."""

import io
from itertools import groupby

from .canvas import FAINT, Canvas, Label, Shape, text_width

_POINTS = 0.75  # to a pixel
_FONTS = ("/Helvetica /Encoding /WinAnsiEncoding", "/Helvetica-Bold /Encoding /WinAnsiEncoding", "/Symbol")
# The codes of the Symbol font, which every reader has.
_SYMBOLS = dict(zip("αβγδεηθλμνπρστφΔΣ−≤≥√→", b"abgdehqlmnprstfDS-\xa3\xb3\xd6\xae", strict=True))


def pdf_of(canvas: Canvas) -> bytes:
    """In the standard fonts. Only text in a script that those lack is worth loading matplotlib for."""
    try:
        marks = [_shape(item) if isinstance(item, Shape) else _label(item) for item in canvas.items]
    except UnicodeEncodeError:
        return _with_embedded_fonts(canvas)
    width, height = canvas.width * _POINTS, canvas.height * _POINTS
    stream = "\n".join([f"{_POINTS} 0 0 -{_POINTS} 0 {height:.2f} cm 1 j", *marks])
    fonts = " ".join(f"/F{i} << /Type /Font /Subtype /Type1 /BaseFont {font} >>" for i, font in enumerate(_FONTS))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width:.2f} {height:.2f}] /Contents 4 0 R "
        f"/Resources << /Font << {fonts} >> /ExtGState << /Faint << /ca {FAINT} >> >> >> >>",
        f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream",
    ]
    text, table = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    count = len(objects) + 1
    trailer = f"trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    return f"{text}xref\n0 {count}\n{table}{trailer}".encode()


def _rgb(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))


def _shape(shape: Shape) -> str:
    path = " ".join(f"{x:.1f} {y:.1f} {'l' if i else 'm'}" for i, (x, y) in enumerate(shape.points))
    style = f"{_rgb(shape.fill)} rg " + "/Faint gs " * shape.faint if shape.fill else ""
    style += (
        f"{_rgb(shape.stroke)} RG {shape.width:.2f} w [{' '.join(map(str, shape.dashes))}] 0 d " if shape.stroke else ""
    )
    return f"q {style}{path} {('b' if shape.stroke else 'f') if shape.fill else 'S'} Q"


def _label(label: Label) -> str:
    back = {"start": 0.0, "middle": 0.5, "end": 1.0}[label.anchor] * text_width(label.text, label.size)
    x, y = label.at
    place = f"0 -1 -1 0 {x:.1f} {y + back:.1f}" if label.turned else f"1 0 0 -1 {x - back:.1f} {y:.1f}"
    runs = []
    for is_symbol, letters in groupby(label.text, _SYMBOLS.__contains__):
        run = "".join(letters)
        codes = bytes(map(_SYMBOLS.__getitem__, run)) if is_symbol else run.encode("cp1252")
        runs.append(f"/F{2 if is_symbol else int(label.bold)} {label.size:g} Tf <{codes.hex()}> Tj")
    return f"BT {_rgb(label.colour)} rg {place} Tm {' '.join(runs)} ET"


def _with_embedded_fonts(canvas: Canvas) -> bytes:
    from matplotlib.figure import Figure
    from matplotlib.patches import Polygon

    from ..plots import styled

    with styled():
        figure = Figure(figsize=(canvas.width / 96, canvas.height / 96))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, canvas.width), ylim=(canvas.height, 0))
        axes.set_axis_off()
        for order, item in enumerate(canvas.items):
            if isinstance(item, Shape):
                look = {"fc": item.fill or "none", "ec": item.stroke or "none", "lw": _POINTS * item.width}
                look |= {"ls": "--" if item.dashes else "-", "alpha": FAINT if item.faint else None}
                axes.add_patch(Polygon(item.points, closed=bool(item.fill), zorder=order, **look))
            else:
                side = {"start": "left", "middle": "center", "end": "right"}[item.anchor]
                # Its typeface is a tenth wider.
                look = {"size": 0.9 * _POINTS * item.size, "ha": side, "color": item.colour, "zorder": order}
                axes.text(*item.at, item.text, look, rotation=90 * item.turned, rotation_mode="anchor")
        figure.savefig(buffer := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()
