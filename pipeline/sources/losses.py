"""Gross and net output: a source's losses, and the words that tell one from the other."""

from dataclasses import replace

from complemap.sources.inputs import Input

USUAL_LOSSES = {"turbine": 0.15, "pv": 0.10}  # round figures, by model
_CAUSES = {"turbine": "wakes, downtime and cables", "pv": "inverters, dirt, cables and downtime"}


def with_losses(source: Input, net: bool) -> Input:
    """Give a source's model its losses. A plant's output without them is called gross, and gets a note."""
    table, label, notes = source.table, source.model.label, source.notes
    if net and table.losses is None and table.model in USUAL_LOSSES:
        table = table.model_copy(update={"losses": USUAL_LOSSES[table.model]})
        notes += (f"With a plant, losses = {table.losses:g} is assumed, for {_CAUSES[str(table.model)]}.",)
    is_plant = table.model in (*USUAL_LOSSES, "run_of_river") or table.head is not None
    if is_plant:
        label = f"{'net' if table.losses or table.calibrate else 'gross'} {label}"
    if table.losses:
        label += f", after {100 * table.losses:g}% losses"
    if table.calibrate:
        label += ", calibrated"
    elif table.losses is None and table.model in USUAL_LOSSES:
        notes += (
            f"Output is gross, and a meter would show less. losses = {USUAL_LOSSES[table.model]:g} allows "
            f"for {_CAUSES[table.model]}.",
        )
    model = replace(source.model, label=label, losses=table.losses or 0.0)
    return replace(source, table=table, model=model, notes=notes)
