"""What an edit of the study asks of the run that shows it."""

from __future__ import annotations

from typing import Literal

from preyscope.simulation.study import Study

LiveChange = tuple[Literal["parameter", "dt", "put-back"], str, float]


def same_run(old: Study, new: Study) -> bool:
    return same_kernel(old, new) and old.values == new.values and old.changes == new.changes


def same_kernel(old: Study, new: Study) -> bool:
    """Whether the one can be run in place of the other with nothing compiled or resized."""
    orders = [p.name for p in new.model.parameters if p.role == "order"]
    return (
        old.model == new.model
        and old.settings == new.settings
        and all(old.values[name] == new.values[name] for name in orders)
    )


def live_changes(old: Study, new: Study) -> list[LiveChange]:
    """The changes that turn a stream of one study into the other; none if it has to restart."""
    if old.model != new.model or old.changes or new.changes:
        return []
    if vars(old.settings) | {"dt": new.settings.dt} != vars(new.settings):
        return []
    changed = {name: value for name, value in new.values.items() if value != old.values[name]}
    if not set(changed) <= {p.name for p in new.model.parameters if p.role != "order"}:
        return []
    changes: list[LiveChange] = [("parameter", name, value) for name, value in changed.items()]
    if new.settings.dt != old.settings.dt:
        changes.append(("dt", "dt", new.settings.dt))
    return changes
