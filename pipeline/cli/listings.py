"""What `inspect`, `indices` and `turbines` print."""

from typing import Any

from rich.console import Console
from rich.table import Table

from complemap.grids.errors import InputError

MOST_LISTED = 5  # stations of a table that are described in full


def description_text(found: dict[str, Any]) -> str:
    lines = [found["path"], f"  product   {found['product'] or 'not recognised'}"]
    lines.append(f"  holds     {', '.join(found['kinds']) or 'no wind, solar or hydro series'}")
    if "stations" in found:
        return "\n".join(lines + _table_lines(found))
    if grid := found["grid"]:
        size = " x ".join(f"{side:g}" if side else "?" for side in grid["cell_size"])
        extent = ", ".join(f"{axis} {grid[axis][0]:g} to {grid[axis][1]:g}" for axis in "yx")
        lines.append(
            f"  grid      {grid['rows']} x {grid['columns']} cells of {size}; {extent}; {found['crs'][:60]}"
        )
    if found["steps"]:
        period = "a climatology" if found["climatology"] else "{} to {} UTC".format(*found["period"])
        lines.append(f"  time      {found['steps']} x {found['step']}; {period}")
    for variable in found["variables"]:
        facts = [variable["quantity"].replace("_", " "), variable["units"] or "no units"]
        facts += [f"at {variable['height']:g} m"] if variable["height"] else []
        facts += [f"stamp: {variable['stamp']}"] if variable["stamp"] else []
        lines.append(f"  variable  {variable['name']}: {', '.join(facts)}")
        lines += [f"    note    {note}" for note in variable["notes"]]
        lines += [f"    problem {variable['problem']}"] if variable["problem"] else []
    lines += [f"  check     {check}" for check in found["checks"]]
    lines += [f"  warning   {warning}" for warning in found["warnings"]]
    lines += [f"  unused    {', '.join(found['unrecognised'])}"] if found["unrecognised"] else []
    lines += [f"  problem   {found['problem']}"] if found["problem"] else []
    return "\n".join(lines)


def _table_lines(found: dict[str, Any]) -> list[str]:
    lines = []
    for station in found["stations"][:MOST_LISTED]:
        place = "at lon {:g}, lat {:g}".format(*station["place"]) if station["place"] else "no coordinates"
        if station["name"] or station["place"]:
            who = " ".join(filter(None, (station["name"], station["label"]))) or "unnamed"
            lines.append(f"  station   {who}; {place}")
        period = "{} to {}".format(*station["period"])
        lines.append(
            f"  time      {station['steps']} x {station['step']}; {period} {station['clock']}".rstrip()
        )
        for column in station["columns"]:
            facts = [(column["quantity"] or "numbers").replace("_", " "), column["units"] or "no units"]
            facts += [f"at {column['height']:g} m"] if column["height"] else []
            facts += [] if column["problem"] else [f"{column['coverage']:.0%} of the steps"]
            facts += [f"longest gap {gap:.3g} days"] if (gap := column["longest_gap_days"]) else []
            lines.append(f"  column    {column['name']}: {', '.join(facts)}")
            lines += _findings(column)
    if more := found["stations"][MOST_LISTED:]:
        lines.append(f"  and       {'; '.join(station['name'] for station in more)}")
    for station in more:
        for column in station["columns"]:
            if findings := _findings(column):
                lines += [f"  column    {station['name']}: {column['name']}", *findings]
    lines += [f"  unused    {'; '.join(found['unrecognised'])}"] if found["unrecognised"] else []
    lines += [f"  note      {note}" for note in found["notes"]]
    return lines + ([f"  problem   {found['problem']}"] if found["problem"] else [])


def _findings(column: dict[str, Any]) -> list[str]:
    problems = [f"    problem {column['problem']}"] if column["problem"] else []
    return [*problems, *(f"    check   {check}" for check in column["checks"])]


def print_indices() -> None:
    from complemap.metrics.plan import source_count
    from complemap.metrics.registry import MAIN_INDICES, REGISTRY

    table = Table(box=None, pad_edge=False, padding=(0, 1, 1, 0))
    table.add_column("Name", no_wrap=True)
    table.add_column("What it is", overflow="fold")
    for main in MAIN_INDICES:
        for index in (REGISTRY[name] for name in (main, *REGISTRY[main].parts)):
            good = f", {index.good} is good" if index.good else ""
            scales = " or ".join(index.scales) or "any scale"
            facts = (
                f"{index.limits[0]:g} to {index.limits[1]:g}{good}; {source_count(index)} sources; {scales}."
            )
            if index.name == main:
                table.add_row(main, f"{index.method}\n{facts}\n{index.citation}")
            else:
                table.add_row(f"  {index.name}", f"{index.method}\n{facts}")
    Console(markup=False, highlight=False).print(table)


def print_turbines(words: list[str]) -> None:
    from complemap.grids.models.turbine_library import search

    if not (found := search(words)):
        raise InputError(
            f'No turbine matches "{" ".join(words)}". Try fewer words. For one that is not listed, a study '
            "takes turbine = { rotor_m = 82, rating_kw = 2050 }, or a CSV file of wind speed and power."
        )
    table = Table("Name", "Maker", box=None, pad_edge=False)
    for heading in ("Rotor, m", "Rating, kW", "W/m2"):
        table.add_column(heading, justify="right")
    for each in found:
        sizes = (each.rotor_m, each.rating_kw, each.specific_power)
        table.add_row(each.name, each.maker or "reference", *(f"{n:.0f}" if n else "" for n in sizes))
    Console(markup=False, highlight=False).print(table)
