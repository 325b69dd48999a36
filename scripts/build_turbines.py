"""Build grids/data/turbines.json and its licences from the PyPI packages turbine-models and windpowerlib.

Usage: python scripts/build_turbines.py   (with a Python that has pip)
"""

import csv
import json
import math
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

NREL, OEDB = "turbine-models==0.2.2", "windpowerlib==0.2.2"
DATA = Path(__file__).parents[1] / "grids" / "data"
BETZ = 16 / 27  # the greatest share of the wind's power that a rotor can take
LEAST_CUT_OUT = 20  # m/s; a curve that ends sooner stops where its test's wind did

REFERENCES = {
    "iec_class_1": "Onshore/IEC_Class1_Normalized_Industry_Composite",
    "iec_class_2": "Onshore/IEC_Class2_Normalized_Industry_Composite",
    "iec_class_3": "Onshore/IEC_Class3_Normalized_Industry_Composite",
    "iea_3.4mw": "Onshore/IEA_Reference_3.4MW_130",
    "nrel_4mw": "Onshore/2020ATB_NREL_Reference_4MW_150",
    "nrel_5.5mw": "Onshore/2020ATB_NREL_Reference_5.5MW_175",
    "nrel_7mw": "Onshore/2020ATB_NREL_Reference_7MW_200",
    "nrel_5mw": "Offshore/NREL_Reference_5MW_126",
    "leanwind_8mw": "Offshore/LEANWIND_Reference_8MW_164",
    "dtu_10mw": "Offshore/DTU_Reference_v1_10MW_178",
    "iea_10mw": "Offshore/IEA_Reference_10MW_198",
    "nrel_12mw": "Offshore/2020ATB_NREL_Reference_12MW_214",
    "iea_15mw": "Offshore/IEA_Reference_15MW_240",
    "nrel_18mw": "Offshore/2020ATB_NREL_Reference_18MW_263",
    "small_20kw": "Distributed/2019COE_DW20_20kW_12.4",
    "small_100kw": "Distributed/2019COE_DW100_100kW_27.6",
}


def to_cut_out(curve: list[list[float]]) -> list[list[float]]:
    """Zeros beyond the cut-out speed would turn it into a ramp."""
    while curve[-1][1] == 0:
        curve.pop()
    return curve


def references(package: Path) -> Iterator[tuple[str, dict]]:
    for name, source in REFERENCES.items():
        _, *rows = csv.reader((package / "data" / f"{source}.csv").read_text("utf-8-sig").splitlines())
        specs = (package / "specs" / f"{source}.yaml").read_text("utf-8")
        sizes = {
            key: float(found[1])
            for key, field in (("rotor_m", "rotor_diameter"), ("rating_kw", "rated_power"))
            if (found := re.search(rf"^{field}: *([\d.]+)", specs, re.MULTILINE))
        }
        curve = [[round(float(row[0]), 4), float(row[1])] for row in rows if row and row[0]]
        yield name, {"source": source, **sizes, "points": to_cut_out(curve)}


def makers(library: Path) -> Iterator[tuple[str, dict]]:
    """The makers' curves in kW, but for those that are cut short, or that no rotor could follow."""
    facts, curves = (
        {
            row.pop("turbine_type"): row
            for row in csv.DictReader((library / file).read_text("utf-8").splitlines())
        }
        for file in ("turbine_data.csv", "power_curves.csv")
    )
    for name, row in curves.items():
        curve = to_cut_out([[float(speed), float(watts) / 1000] for speed, watts in row.items() if watts])
        rotor, rating = float(facts[name]["rotor_diameter"]), float(facts[name]["nominal_power"]) / 1000
        wind = 0.5 * 1.225 * math.pi * rotor**2 / 4 / 1000  # kW at 1 m/s
        taken = max(power / (wind * speed**3) for speed, power in curve if speed >= 5)
        if taken > BETZ or curve[-1][0] < LEAST_CUT_OUT:
            print(f"Left out {name}: it takes {taken:.0%} of the wind, and ends at {curve[-1][0]:g} m/s.")
            continue
        maker = facts[name]["manufacturer"]
        yield name, {"source": "oedb", "maker": maker, "rotor_m": rotor, "rating_kw": rating, "points": curve}


def build(folder: Path) -> None:
    """Write the curves and the licences, from the unpacked wheels."""
    turbines = (*references(folder / "turbine_models"), *makers(folder / "windpowerlib" / "oedb"))
    lines = (f'"{name}": {json.dumps(turbine)}' for name, turbine in turbines)
    (DATA / "turbines.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    texts = [
        f"turbines.json holds power curves from NREL's archive, the PyPI package {NREL}.",
        next(folder.glob("turbine_models-*/licenses/LICENSE.txt")).read_text().strip(),
        'Those with the source "oedb" are of the wind turbine library of the Open Energy Platform,\n'
        f"as the PyPI package {OEDB} has it.",
        next(folder.glob("windpowerlib-*/LICENSE")).read_text().strip(),
    ]
    (DATA / "turbines-LICENSE.txt").write_text("\n\n".join(texts) + "\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        subprocess.run([*pip, "--dest", folder, NREL, OEDB], check=True)
        for path in list(Path(folder).glob("*.whl")):
            with zipfile.ZipFile(path) as wheel:
                wheel.extractall(folder)
        build(Path(folder))


if __name__ == "__main__":
    main()
