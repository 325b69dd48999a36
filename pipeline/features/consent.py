"""Consent to choose places by runoff that has not been routed."""

from collections.abc import Collection

from complemap.grids.errors import InputError
from complemap.planning.plan import Plan
from complemap.study.schema import Study

# A study with none of these may be older than the consent, and stored studies keep running.
_LATER_KEYS = {"losses", "shear", "calibrate", "tracking", "flow_directions"}


def runoff_consent(plan: Plan, names: Collection[str], table: str, given: bool) -> list[str]:
    """Refuse to choose by these sources, if one is local runoff; or give a note, where that must do."""
    runoff = next((each.name for each in plan.inputs if each.name in names and each.is_local_runoff), None)
    if runoff is None or given:
        return []
    problem = (
        f"[{table}] counts on {runoff}, which is each cell's own runoff: no river that a plant could be "
        f"built on. Set flow_directions under [sources.{runoff}], or accept_runoff = true under [{table}]."
    )
    if _has_later_keys(plan.study):
        raise InputError(problem)
    return [problem]


def _has_later_keys(study: Study) -> bool:
    keys = {key for table in study.sources.values() for key in table.model_dump(exclude_defaults=True)}
    return bool(keys & _LATER_KEYS or study.measured or study.plant or study.output.series)
