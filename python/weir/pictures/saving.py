"""Saves signed pictures, and keeps a user's files that are in their way."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

# In each picture's metadata. By this, Weir knows which ones a new run may delete.
SIGNATURE = "weir-plot"


def is_signed(picture: Path) -> bool:
    with picture.open("rb") as file:
        return b"Software\0" + SIGNATURE.encode() in file.read(256)


def save(figure: Figure, path: Path) -> None:
    if path.is_file() and not is_signed(path):
        kept = path
        while kept.exists():
            kept = kept.with_name(kept.name + ".kept")
        path.rename(kept)
        print(f"warning: '{path}' is not signed by weir-plot, and is now '{kept}'.", file=sys.stderr)
    figure.savefig(path, dpi=110, metadata={"Software": SIGNATURE})
    print(path)
