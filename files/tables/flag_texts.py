"""The flags that a message about a table suggests, quoted so that they can be pasted into a shell."""

import re
import shlex

# The characters that a shell interprets even between double quotes.
_SHELL_CHARACTERS = re.compile(r'[$`"\\!]')


def flag_text(flag: str, key: str, value: str) -> str:
    """A flag to paste into a shell. Double quotes are preferred, as the command prompt of Windows knows no others.

    >>> print(flag_text("--column", "id", "ATM Name"), flag_text("--column", "demand", "Sales ($)"))
    --column "id=ATM Name" --column 'demand=Sales ($)'
    """
    return f"{flag} {_for_shell(f'{key}={value}')}"


def ignoring_text(title: str) -> str:
    """The words that say how to leave a column of the retailers' table unread."""
    return f"add --ignore-column {_for_shell(title)}, or list {title!r} in tables.ignore_columns"


def _for_shell(text: str) -> str:
    argument = " ".join(text.split())
    quoted = shlex.quote(argument)
    if quoted != argument and not _SHELL_CHARACTERS.search(argument):
        quoted = f'"{argument}"'
    return quoted
