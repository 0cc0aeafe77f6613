"""The errors that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and is fit to show as it is."""


class ModelError(InputError):
    """A fault in a model's text, at a line and column of that text, both counted from 1."""

    def __init__(self, reason: str, line: int = 1, column: int = 1) -> None:
        super().__init__(reason, line, column)
        self.reason = reason
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}: {self.reason}"
