"""What a run tells its user while it works, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn


class _FirstCompiling(event.Listener):
    def __init__(self, say: Callable[[str], None]) -> None:
        self.say, self.said = say, False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            self.say("Compiling the code that this study needs. Later runs reuse it.")

    def on_end(self, _: event.Event) -> None:
        pass


@dataclass(frozen=True)
class Reporter:
    quiet: bool = False

    @property
    def _console(self) -> Console:
        return Console(
            stderr=True, quiet=self.quiet, markup=False, emoji=False, highlight=False, soft_wrap=True
        )

    def say(self, text: str) -> None:
        self._console.print(text)

    @contextmanager
    def telling_of_compiling(self) -> Iterator[None]:
        """Say once that Numba is compiling, if it has to."""
        with event.install_listener("numba:compile", _FirstCompiling(self.say)):
            yield

    @contextmanager
    def bar(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """Show a progress bar, and give the function that moves it one step."""
        columns = TextColumn(f"{label:<10}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*columns, console=self._console, disable=self.quiet) as progress:
            task = progress.add_task(label, total=total)
            yield lambda: progress.advance(task)
