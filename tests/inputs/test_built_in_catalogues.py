"""Every built-in bore and class, worked out again from the standards' formulas."""

import csv
import math

import pytest
from pytest import approx

from waterwright.engine.network.catalogue import FOLDER

METRES_PER_BAR = 10.197
IRON_OUTSIDE = {
    **{80: 98, 100: 118, 150: 170, 200: 222, 250: 274, 300: 326, 350: 378, 400: 429},
    **{450: 480, 500: 532, 600: 635, 700: 738, 800: 842, 900: 945, 1000: 1048, 1200: 1255},
}
THICKENED = {("hdpe", 32, 10): 2.0, ("hdpe", 32, 16): 3.0}  # makers' tables add 0.1 mm


def rows(name):
    for row in csv.DictReader((FOLDER / f"{name}.csv").read_text().splitlines()):
        bar = float(row["pressure_class_m"]) / METRES_PER_BAR
        assert bar == approx(round(bar), abs=0.02)
        yield int(row["diameter_mm"]), float(row["inner_mm"]), round(bar)


def up_to_a_tenth(millimetres):
    return math.ceil(round(10 * millimetres, 1)) / 10


@pytest.mark.parametrize("name", ["pvc", "hdpe"])
def test_plastic_walls_bear_the_hoop_stress_of_their_class(name):
    for outside, bore, bar in rows(name):
        stress = 8 if name == "hdpe" else 10 if outside <= 90 else 12.5  # MPa
        series = 10 ** (round(10 * math.log10(10 * stress / bar)) / 10)  # a preferred number
        wall = THICKENED.get((name, outside, bar), up_to_a_tenth(outside / (2 * series + 1)))
        assert bore == approx(outside - 2 * wall), (outside, bar)


def test_ductile_iron_has_a_k9_wall_and_a_lining_and_bears_its_class():
    for size, bore, bar in rows("ductile-iron"):
        wall = max(6.0, round(9 * (0.5 + size / 1000) + 1e-9, 1))
        lining = 4 if size <= 300 else 5 if size <= 600 else 6
        assert bore == approx(IRON_OUTSIDE[size] - 2 * (wall + lining)), size
        thinnest = wall - (1.3 + size / 1000)
        assert bar <= 20 * thinnest * 420 / (3 * (IRON_OUTSIDE[size] - thinnest)), size
