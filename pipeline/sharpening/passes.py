"""The passes over a source that come before a run: for an atlas's factors, and for the choice of rivers.

They may read a whole record, so a run starts them only when nothing quicker can refuse it.
"""

from dataclasses import replace

from complemap.engine.layout import Layout
from complemap.planning.plan import Plan
from complemap.sharpening import scaling
from complemap.sharpening.river_choice import on_rivers
from complemap.sources.feeds import Feed
from complemap.sources.inputs import Input


def sharpened(plan: Plan, layout: Layout) -> tuple[Layout, list[str]]:
    """The layout with its feeds scaled and led to their rivers, and notes."""
    notes, atlases = [], {}
    if scaled := [source for source in plan.inputs if source.atlas]:
        atlases = {source.name: scaling.atlas_in(source, plan.lattice, layout.patches) for source in scaled}
    for source in plan.inputs:
        if source.atlas:
            feeds, said = scaling.scaled(source, plan.lattice, layout.patches, atlases[source.name])
        elif source.table.river_distance_km is not None or source.table.min_flow:
            feeds, said = on_rivers(source, plan.lattice, layout.patches)
        else:
            continue
        layout = _with_feeds(layout, source, feeds)
        notes += [f"{source.name}: {note}" for note in said]
    return layout, notes


def _with_feeds(layout: Layout, source: Input, feeds: list[Feed]) -> Layout:
    name = source.name
    patches = (
        replace(patch, readings=patch.readings | {name: replace(patch.readings[name], feed=feed)})
        for patch, feed in zip(layout.patches, feeds, strict=True)
    )
    return replace(layout, patches=tuple(patches))
