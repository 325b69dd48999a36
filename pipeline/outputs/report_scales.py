"""The time scale that a claim rests on, and the swings that it leaves out, in words."""

from complemap.metrics.names import scale_in_words
from complemap.metrics.plan import Job
from complemap.metrics.time.steps import describe
from complemap.outputs.products import Product
from complemap.planning.plan import Plan


def scale_of(product: Product) -> str:
    """Name a layer's time scale: "hourly values", "mean annual cycle" or "hourly steps"."""
    if product.job:
        return scale_in_words(product.job)
    return f"{describe(product.brief.axis.step)} steps" if product.brief else "mean of the record"


def uncounted(job: Job, plan: Plan) -> str:
    """Say which swings an index does not see at its scale."""
    if job.frame.cyclic:
        lost = "from day to day or between seasons"
        if job.frame.scale != "diurnal_cycle":
            lost = "within a day, from day to day or between years"
        return f"A mean cycle has no swings {lost}, so it does not say how much of a demand is met."
    smooth = plan.study.analysis.settings.smooth
    within = f"the {smooth} steps that are smoothed together" if smooth > 1 else "a step"
    return f"The steps are {describe(job.frame.step)}: swings within {within} are not counted."
