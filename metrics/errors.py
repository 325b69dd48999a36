"""The error for a question that the data cannot answer, and messages that name a setting."""

from typing import NamedTuple, Self


class Mention(NamedTuple):
    """A message names a setting in these words, which are those of a study file."""

    words: str
    key: str
    value: object = ""


class Message(str):
    """A message reads as its pieces joined, and keeps them for a caller that has other words for settings."""

    pieces: tuple[str | Mention, ...]

    def __new__(cls, *given: str | Mention) -> Self:
        pieces = tuple(
            piece for each in given for piece in (each.pieces if isinstance(each, Message) else [each])
        )
        message = super().__new__(
            cls, "".join(each if isinstance(each, str) else each.words for each in pieces)
        )
        message.pieces = pieces
        return message


class UnsupportedError(ValueError):
    """The series cannot support an index, scale or setting. The message gives the cause and the fix."""

    def __init__(self, *pieces: str | Mention) -> None:
        self.message = Message(*pieces)
        super().__init__(str(self.message))
