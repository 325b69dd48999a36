"""What the reference job is, for both programs that do it."""

import json
from pathlib import Path

TILT, HUB_HEIGHT = 30, 100
VARIABLES = ("wnd100m", "influx_direct", "influx_diffuse", "temperature", "runoff")
MOMENTS = ("pearson", "borba", "total_variation", "standard_deviation")
RANKS = ("spearman", "kendall")


def turbine_curve():
    """Speeds and outputs of the IEC class 2 curve, read without importing complemap."""
    curve = json.loads((Path(__file__).parents[2] / "grids/data/turbines.json").read_text())["iec_class_2"]
    speeds, output = zip(*curve["points"], strict=True)
    return speeds, [each / max(output) for each in output]


def study(files, with_ranks, defaults=False, directions=None):
    if defaults:
        return f"{default_study(files)}\noutput.maps = false"
    files, indices = json.dumps([str(file) for file in files]), MOMENTS + RANKS * with_ranks
    routed = f", flow_directions = {json.dumps(str(directions))}" * bool(directions)
    return f"""
sources.wind = {{ files = {files}, hub_height = {HUB_HEIGHT} }}
sources.solar = {{ files = {files}, tilt = {TILT}, azimuth = 0 }}
sources.hydro = {{ files = {files}, model = "flow"{routed} }}
analysis = {{ indices = {json.dumps(indices)}, scales = ["hourly"] }}
output.maps = false
"""


def default_study(files, names=("wind", "solar", "hydro")):
    return "\n".join(f"sources.{name}.files = {json.dumps(list(map(str, files)))}" for name in names)


def plant_study(files):
    return "\n".join([default_study(files, ("wind", "solar")), "plant = {}", "output.maps = false"])
