"""Settings that a study keeps beside its run. They are read and written through this type alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from preyscope.simulation import fields
from preyscope.simulation.study import Study


@dataclass(frozen=True)
class View:
    """A subclass gives its `KEY` and its fields: numbers, texts, flags, tuples and dataclasses.

    The study holds each as a table under that key, so one from a later version is never lost.
    """

    KEY: ClassVar[str]

    @classmethod
    def of(cls, study: Study) -> Self:
        """The study's settings, with defaults for what it lacks or its model no longer has."""
        view = cls(**cls._completed(study, fields.known_fields(cls, study.views.get(cls.KEY, {}))))
        view.check(study)
        return view

    @classmethod
    def is_in(cls, study: Study) -> bool:
        return cls.KEY in study.views

    @classmethod
    def removed_from(cls, study: Study) -> Study:
        return replace(study, views={k: v for k, v in study.views.items() if k != cls.KEY})

    @classmethod
    def changed_in(cls, study: Study, **changes: Any) -> Study:
        """The study with these fields changed, but for those given as None."""
        given = {name: fields.builtin(v) for name, v in changes.items() if v is not None}
        # Defaults may follow from what is given, and what is given is never replaced by one.
        merged = study.with_view(cls.KEY, {**study.views.get(cls.KEY, {}), **fields.plain(given)})
        return replace(cls.of(merged), **given).put_in(study)

    def put_in(self, study: Study) -> Study:
        self.check(study)
        return study.with_view(self.KEY, fields.to_table(self))

    def spelled_out(self, study: Study) -> Study:
        """`put_in`, with nothing left to a default that a later version might choose otherwise."""
        return self.put_in(study)

    def check(self, study: Study) -> None:
        """Raise InputError unless these settings suit the study."""

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        """The fields from their stored table: nested dataclasses, and defaults from the model."""
        return table


def bare(study: Study, *kept: type[View]) -> Study:
    """The study without all that has no bearing on its paths, but for the `kept` views."""
    views = {view.KEY: study.views[view.KEY] for view in kept if view.is_in(study)}
    return replace(study, views=views, pinned=(), label="")
