"""The errors that a user can cause. Each names the place, the cause and a remedy."""

from __future__ import annotations


class PollingError(ValueError):
    """Bad input, or a question that has no answer. The command line exits with status 2."""

    def __init__(self, cause: str, remedy: str = "", place: str = "") -> None:
        super().__init__(cause, remedy, place)
        self.cause, self.remedy, self.place = cause, remedy, place

    def __str__(self) -> str:
        message = f"{self.cause}; {self.remedy}" if self.remedy else self.cause
        return f"{self.place}: {message}" if self.place else message

    def within(self, place: str) -> PollingError:
        """This error, with the enclosing ``place`` put before its own."""
        self.place = ", ".join(filter(None, (place, self.place)))
        self.args = (self.cause, self.remedy, self.place)
        return self


class ModelError(PollingError):
    """The model is malformed or impossible."""


class NotationError(PollingError):
    """A formula cannot be read, or uses a name that means nothing in the model."""


class NoResultError(PollingError):
    """The question is well formed, but the result does not exist or cannot be vouched for."""


class ExportError(PollingError):
    """A document cannot be written."""


class PollingWarning(UserWarning):
    """The answer stands, but may not be to the question that was meant."""
