"""A progress bar on standard error, for terminals and notebooks."""

import sys
import time

WIDTH = 30
QUIET_SECONDS = 0.5  # shorter calls show nothing


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Bar:
    def __init__(self) -> None:
        self.start = time.monotonic()
        self.line = ""

    def __call__(self, phase: str, done: int, total: int) -> None:
        if time.monotonic() - self.start < QUIET_SECONDS:
            return
        share = min(done / total, 1) if total else 0
        self.draw(f"{phase} [{'#' * int(share * WIDTH):{WIDTH}}] {share:4.0%}" if total else phase)

    def draw(self, line: str) -> None:
        if line != self.line:
            print(f"\r{line:{len(self.line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self.line = line
