"""A report while it is being written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pygamlss._errors import GamlssWarning, collected_warnings, warn
from pygamlss.plots._pictures import Picture, off_screen
from pygamlss.reports._markup import Markup, image, tag
from pygamlss.reports._readings import VERDICTS, Reading


@dataclass
class Page:
    """The `sections` by title, the `findings` of the checks by their headings, and the `warnings` so far."""

    warnings: list[str]
    sections: dict[str, list[Markup]] = field(default_factory=dict)
    findings: dict[str, Reading] = field(default_factory=dict)
    _current: list[Markup] = field(default_factory=list)

    def section(self, title: str) -> None:
        self._current = self.sections.setdefault(title, [])

    def heading(self, title: str) -> None:
        self.add(tag("h3", title, id=anchor(title)))

    def add(self, *pieces: Markup) -> None:
        self._current.extend(pieces)

    def say(self, *words: Any) -> None:
        self.add(tag("p", *words))

    def guide(self, words: str) -> None:
        """Add what holds for any model: how to read what follows."""
        self.add(tag("p", words, class_="guide"))

    def show(self, figure: Any, description: str) -> None:
        self.add(image(Picture.of(figure), description))

    def judge(self, check: str, reading: Reading) -> None:
        self.findings[check] = reading
        self.add(tag("p", verdict(reading, ". "), reading.text, class_=f"reading {reading.verdict}"))

    @contextmanager
    def part(self, name: str, *, heading: bool = True) -> Iterator[None]:
        """Gather the warnings of a part. One that this model's numbers do not allow costs the report only that part."""
        if heading:
            self.heading(name)
        failure = None
        with collected_warnings() as caught, off_screen():
            try:
                yield
            except (ValueError, ArithmeticError) as error:
                failure = f"The part “{name}” could not be made: {error}"
        self.warnings += map(str, caught)
        if failure is not None:
            self.say(failure)
            self.warnings.append(failure)
            warn(failure, GamlssWarning)


def verdict(reading: Reading, ending: str = "") -> Markup:
    return tag("strong", VERDICTS[reading.verdict] + ending, class_=reading.verdict)


def anchor(title: str) -> str:
    return "-".join(title.lower().split())
