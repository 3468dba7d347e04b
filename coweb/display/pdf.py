"""A figure that the browser has set as SVG, as a PDF of the same size whose lines and text stay such."""

import re
from xml.etree import ElementTree

import vl_convert

from estimation.errors import InputError

MOST_BYTES = 20_000_000
_PT_PER_MM = 72 / 25.4
_SVG = "{http://www.w3.org/2000/svg}"
# All that Plotly draws with. The converter would fetch what an <image> names, from a disk or the network.
_DRAWN = {
    _SVG + name for name in ("g", "defs", "clipPath", "path", "rect", "circle", "line", "text", "tspan")
}
_SIDE = re.compile(r"([1-9]\d{0,2}(?:\.\d+)?)mm")
_NOT_A_FIGURE = "This is not a figure as coweb draws it. Reload the page, and save it again."


def pdf_of(svg: bytes) -> bytes:
    if len(svg) > MOST_BYTES:
        raise InputError("This figure has too many points for a PDF. Save it as PNG, or show a shorter time.")
    try:
        source = svg.decode()
        if "<!DOCTYPE" in source:
            raise InputError(_NOT_A_FIGURE)
        root = ElementTree.fromstring(source)
        for parent in list(root.iter()):
            parent[:] = [child for child in parent if child.tag in _DRAWN]
        for side in ("width", "height"):
            if root.tag != f"{_SVG}svg" or not (size_mm := _SIDE.fullmatch(root.get(side, ""))):
                raise InputError(_NOT_A_FIGURE)
            root.set(side, str(float(size_mm[1]) * _PT_PER_MM))  # the converter takes a pixel for a point
        return vl_convert.svg_to_pdf(ElementTree.tostring(root, encoding="unicode"))
    except (ValueError, ElementTree.ParseError, RecursionError) as error:
        raise InputError(_NOT_A_FIGURE) from error
