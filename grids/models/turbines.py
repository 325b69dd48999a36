"""Power curves: the bundled ones, and a user's own from a CSV file."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.models.turbine_library import Turbine, find_turbine, library
from complemap.grids.readers.units import conversion
from complemap.grids.tables.dates import plain
from complemap.grids.tables.lists import has_two_numbers, numbers_of, read_list
from complemap.grids.tables.meanings import is_output

DEFAULT_TURBINE = "iec_class_2"

_SPEED = re.compile(r"speed|veloc|geschw|vitesse|^(wind|v|ws)\b")
_POWER = re.compile(r"power|potencia|leistung|puissance|output|^(p|[km]w)\b")
_NEITHER = re.compile(  # the other columns of a maker's data sheet
    r"coef|beiwert|^c_?[ptq]\b|thrust|schub|sound|noise|schall|\bdba?\b|rotor|tip.speed|rpm|pitch|density"
)


@dataclass(frozen=True)
class PowerCurve:
    """A curve gives output against the wind at the hub: linear between its points, and 0 outside them."""

    name: str
    speeds: tuple[float, ...]  # m/s, rising; the last is the cut-out speed
    output: tuple[float, ...]  # as a fraction of the greatest power

    def __post_init__(self) -> None:
        speeds, output = np.array(self.speeds), np.array(self.output)
        if len(speeds) < 2 or len(speeds) != len(output):
            raise InputError(f"{self.name}: a power curve needs two or more rows of wind speed and power.")
        if not (speeds[0] >= 0 and np.all(np.diff(speeds) > 0) and speeds[-1] <= 100):
            raise InputError(
                f"{self.name}: the wind speeds must rise from row to row, within 0 to 100 m/s. "
                "Put them in the first column, in order and without repeats."
            )
        if not (np.all((output >= 0) & (output <= 1)) and output.any()):
            raise InputError(f"{self.name}: the power must be a number in each row, and above 0 in some.")


def power_curve(turbine: str | Path | Turbine = DEFAULT_TURBINE) -> PowerCurve:
    """Load a turbine's curve, or a CSV file whose first columns are wind speed (m/s) and power in any unit.

    Power is divided by its greatest value, and standby consumption counts as 0.
    """
    if not isinstance(turbine, Turbine):
        path = Path(turbine)
        if str(turbine) not in library() and path.is_file():
            return _normalised(path.name, _read_points(path))
        if path.suffix.lower() == ".csv":
            raise InputError(f"{path}: there is no such power curve file. Check the path given as turbine.")
        turbine = find_turbine(str(turbine))
    return _normalised(turbine.title, turbine.points)


def _normalised(name: str, points: list[list[float]]) -> PowerCurve:
    speeds, power = np.reshape(points, (-1, 2)).T
    power = np.maximum(power, 0)
    with np.errstate(invalid="ignore"):
        return PowerCurve(name, tuple(speeds.tolist()), tuple((power / power.max(initial=0)).tolist()))


def _read_points(path: Path) -> list[list[float]]:
    """Read speed (m/s) and power from the columns that the header so names, or else from the first two."""
    layout = "Give two or more rows of two numbers: wind speed in m/s, then power."
    sheet = read_list(path, has_two_numbers, layout, [])
    columns = [n for n, name in enumerate(sheet.names) if name or n or not any(sheet.names)]
    names = {n: plain(sheet.names[n]) for n in columns if not _NEITHER.search(plain(sheet.names[n]))}
    is_speed = {n: bool(_SPEED.search(name)) and not is_output(sheet.units[n]) for n, name in names.items()}
    is_power = {n: bool(_POWER.search(name)) or is_output(sheet.units[n]) for n, name in names.items()}
    if len(names) < 2:
        raise InputError(f"{path} has no wind speed beside a power among: {'; '.join(sheet.names)}. {layout}")
    speed = min(names, key=lambda n: (not is_speed[n], is_power[n]))
    power = min((n for n in names if n != speed), key=lambda n: not is_power[n])
    units = sheet.units[speed]
    rule = conversion(units if units and units != "1" else "m/s", "wind_speed")
    if rule is None:
        raise InputError(
            f'{path}: column "{sheet.names[speed]}" is no wind speed. Put that first, then power.'
        )
    return np.column_stack(
        [numbers_of(sheet, speed, layout) * rule.factor, numbers_of(sheet, power, layout)]
    ).tolist()
