"""Small pieces of the sentences that users read."""

from collections.abc import Iterable

from .numbers import integer


def counted(count: int, noun: str) -> str:
    return f"{integer(count)} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A file's text, on one line and cut short."""
    text = " ".join(text.split())
    return f"“{text}”" if len(text) <= 60 else f"“{text[:57]}...”"


def shorten(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"


def listed(items: Iterable[str], limit: int = 6) -> str:
    words = list(items)
    if len(words) > limit:
        words = [*words[:limit], "more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
