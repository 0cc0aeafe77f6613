"""From a file to the data that a study keeps, for those who cannot be shown a preview."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation.data import matching
from preyscope.simulation.data.cells import file_cells
from preyscope.simulation.data.spelling import Ambiguous
from preyscope.simulation.data.table import Reading, read_table
from preyscope.simulation.views.data import Data, measurable

_REMEDIES = {
    "decimal": "--decimal point or --decimal comma",
    "date_order": "--date-order dmy or --date-order mdy",
}


def load_data(
    path: Path,
    model: Model,
    reading: Reading,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    t0: str | None = None,
    unit: str | None = None,
) -> tuple[Data, list[str]]:
    """`columns` gives a heading the name that it observes. Returns notices for the user too."""
    try:
        table = read_table(file_cells(path, sheet), reading)
        matches = matching.match_columns(table, model, columns)
        start = None if t0 is None else matching.parse_time(t0, table.dated)
        data = matching.data_of(table, matches, path.name, start, unit)
    except Ambiguous as error:
        raise InputError(f"{path.name}: {error} Use {_REMEDIES[error.option]}.") from None
    except InputError as error:
        raise InputError(
            str(error) if path.name in str(error) else f"{path.name}: {error}"
        ) from None
    if not data.names:
        names = list(measurable(model))
        raise InputError(
            f"No column of {path.name} that holds numbers is named after a state of the model. It "
            f"has {', '.join(matches)}; the model has {', '.join(names[:20])}. Match them as in "
            f"--column '{names[0]}={next(iter(matches))}'."
        )
    notices = matching.remarks(table, matches)
    notices = [f"{n} If it is, give it as --missing." if "a code" in n else n for n in notices]
    if any(heading != name for heading, name in matches.items()):
        pairs = (f"{heading} is {name or 'not used'}" for heading, name in matches.items())
        notices.append(f"Columns: {'; '.join(pairs)}.")
    if table.dated and unit is None:
        notices.append("The model's unit of time is taken to be a day. --unit changes that.")
    return data, notices
