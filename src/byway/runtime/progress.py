"""Progress bars on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_WITH_TIME_LEFT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


@dataclass(frozen=True)
class Progress:
    """Reports the stages of a long job, or stays silent."""

    shown: bool = False

    @contextmanager
    def stage(self, name: str, total: float | None = None) -> Iterator[Callable[[float], object]]:
        """Show a stage, and yield a function that takes each further amount of work done.

        With a `total`, the bar shows the time left. Without one it shows the name alone.
        """
        if not self.shown:
            yield lambda amount: None
            return
        from tqdm import tqdm

        layout = _WITH_TIME_LEFT if total else "{desc}: {elapsed}"
        with tqdm(desc=name, total=total, bar_format=layout, mininterval=0.5, smoothing=0.1) as bar:
            # Rounding must not carry the count past the total.
            yield lambda amount: bar.update(min(amount, total - bar.n) if total else amount)
