"""Power curves, roughness classes and legends, however they were saved."""

import openpyxl
import pytest

from complemap.grids.digitize.table import read_legend
from complemap.grids.errors import InputError
from complemap.grids.models.land_cover import read_classes
from complemap.grids.models.turbines import power_curve

SAVED = {
    "plain": lambda text: text.encode(),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
    "title and footer": lambda text: f"Made in 2020\n\n{text}\nSource: synthetic\n".encode(),
    "empty columns": lambda text: "".join(f",{line},,\r\n" for line in text.splitlines()).encode(),
    "total": lambda text: f"{text}Total,20,30\n".encode(),
    "no header": lambda text: text.partition("\n")[2].encode(),
}


@pytest.fixture(params=SAVED)
def saved(request, tmp_path):
    def saved(text):
        (tmp_path / "t.csv").write_bytes(SAVED[request.param](text))
        return tmp_path / "t.csv"

    return saved


def test_a_power_curve(saved):
    curve = power_curve(saved("speed,power\n3,0\n7.5,500.5\n12,2002\n"))
    assert (curve.speeds, curve.output) == ((3, 7.5, 12), (0, 0.25, 1))


def test_roughness_classes(saved):
    assert read_classes(saved("class,z0,name\n10,0.125,crops\n50,1.5,forest\n")) == {10: 0.125, 50: 1.5}


def test_a_legend(saved):
    assert read_legend(saved("colour,value\n#c80000,1.5\n#0000c8,2.5\n"), ramp=False).values.tolist() == [
        1.5,
        2.5,
    ]


def test_a_curve_by_its_header_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Power (kW)", "Wind speed (km/h)"), (0, 18), (1500, 36)]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert power_curve(tmp_path / "t.xlsx").speeds == pytest.approx((5, 10))


@pytest.mark.parametrize("text", ["v,p\n3,x\n4,1\n5,2\n", "v,p\n3,0\n4,x\n5,2\n", "v,p\n3,0\n4,1\n5,x\n"])
def test_a_faulty_row_is_named_wherever_it_stands(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=f'line {text[: text.index("x")].count(chr(10)) + 1}, .*"x"'):
        power_curve(tmp_path / "t.csv")
