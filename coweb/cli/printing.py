from collections.abc import Sequence


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]], alignments: str) -> None:
    """`alignments` has < or > for each column. A file's control characters never reach the terminal."""
    lines = [
        ["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in (titles, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, alignments, widths, strict=True)
        print("  ".join(f"{cell:{alignment}{width}}" for cell, alignment, width in cells).rstrip())
