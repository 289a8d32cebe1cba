"""How to read the files that go with a network: its trips, places and hazards."""

from typing import Any, NamedTuple

from byway.readers.files import InputFile
from byway.runtime.memory import MemoryBudget


class FileOptions(NamedTuple):
    encoding: str | None = None
    decimal: str | None = None
    memory_limit: float | str | None = None

    def open(self, path: Any, guess_encoding: bool = False) -> InputFile:
        return InputFile(path, MemoryBudget.of(self.memory_limit), self.encoding, guess_encoding)


AS_USUAL = FileOptions()
