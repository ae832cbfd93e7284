"""Errors that are the user's to mend."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches

MOST_MISTAKES = 50


class BetapointError(Exception):
    """The base of every error that betapoint raises on purpose."""


class InputError(BetapointError, ValueError):
    """The problem, as stated, makes no sense. Holds one line for each mistake."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(self.mistakes)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, a key such as `random.R`, before the mistakes raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {mistake}" for mistake in error.mistakes)) from None


@contextmanager
def writing(path: object) -> Iterator[None]:
    """A file that cannot be written is the user's to mend."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', None) or error}") from None


class Mistakes:
    """Gathers mistakes, so that a user hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.extend(error.mistakes)

    @contextmanager
    def gather_despite_gaps(self) -> Iterator[None]:
        """A name that has no value is passed over, if an earlier mistake explains it."""
        with self.gather(), suppress(*[LookupError] * bool(self.found)):
            yield

    def raise_any(self) -> None:
        if found := list(dict.fromkeys(self.found)):
            more = [f"and {len(found) - MOST_MISTAKES:,} more mistakes"] * (len(found) > MOST_MISTAKES)
            raise InputError(*found[:MOST_MISTAKES], *more)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause to end a message about an unknown word: the nearest known ones, or else the first few."""
    names = list(known)
    nearest = get_close_matches(word[:100].casefold(), {name.casefold() for name in names[:2000]}, n=1)
    if close := [name for name in names if name.casefold() in nearest]:
        return f"; did you mean {' or '.join(map(repr, close))}?"
    if not names:
        return ""
    return f"; choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}"
