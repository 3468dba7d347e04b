"""`python -m estimation.validation` fills page.md with fresh figures and writes docs/validation.md."""

import sys
from pathlib import Path

from estimation.errors import InputError
from estimation.validation import figures, flow
from estimation.validation.cases import ROOT, data_folder


def page(data: Path) -> str:
    sets = flow.reference_sets(data)
    return (
        Path(__file__)
        .with_name("page.md")
        .read_text(encoding="utf-8")
        .format(
            methods=flow.methods_table(sets),
            fused=flow.fused_table(sets),
            targets=flow.targets_table(sets),
            pacing=figures.pacing_table(),
            beats=figures.beats_table(data),
            line=figures.line_table(data),
            variation=figures.variation_table(data),
        )
    )


def main() -> None:
    try:
        text = page(data_folder())
    except InputError as error:
        sys.exit(str(error))
    path = ROOT / "docs" / "validation.md"
    path.write_text(text, encoding="utf-8")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
