"""The two ways in which mcsim refuses or fails, and keeping users' text harmless in a message."""


class InputError(ValueError):
    """A study, file or option is at fault. The message is one line that names the cause."""


class RunError(RuntimeError):
    """Valid input could not be carried through: a full disk, a lost cluster, an interruption."""


def printable(text: str) -> str:
    """Keep a user's text from steering a terminal, or from ending a line of a script."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
