"""A progress bar in a notebook."""

import sys
import time
from typing import Any


class ProgressBar:
    """Appears once a run has taken a second. Outside a notebook it shows nothing."""

    def __init__(self) -> None:
        self.display = sys.modules.get("IPython.display") if "ipykernel" in sys.modules else None
        self.handle: Any = None
        self.due = time.monotonic() + 1

    def __call__(self, share: float) -> None:
        if self.display is None or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + 0.2
        bar = self.display.HTML(f'<progress value="{share:.3f}"></progress> {share:.0%}')
        if self.handle is None:
            self.handle = self.display.display(bar, display_id=True)
        else:
            self.handle.update(bar)

    def close(self) -> None:
        """Takes the bar away."""
        if self.display and self.handle is not None:
            self.handle.update(self.display.HTML(""))
