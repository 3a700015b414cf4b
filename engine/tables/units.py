"""Units as people spell them in headers and cells, and their factors to SI."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..model.rules import METRES_PER_KILOPASCAL

FOOT = 0.3048
US_FOOT = 1200 / 3937
INCH = 0.0254
US_GALLON = 0.003785411784
DAY = 86400.0
KPA = METRES_PER_KILOPASCAL
PSI = 6.894757 * KPA

_JOINING_WORDS = frozenset(("de", "do", "da", "del", "of", "the", "per", "por", "em", "en"))


@dataclass(frozen=True)
class Unit:
    """A unit and its factor to SI. The first spelling is the value that a unit option takes."""

    symbol: str
    factor: float
    spellings: str


@dataclass(frozen=True)
class Quantity:
    """The units that a kind of value may have. The first is the default, unless `option` is set."""

    units: tuple[Unit, ...]
    option: str | None = None

    def unit(self, spelling: str) -> Unit | None:
        """Return the unit with this normalised spelling, if there is one."""
        return next((unit for unit in self.units if spelling in unit.spellings.split()), None)


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Lower-case words without accents, punctuation or the words that only join others."""
    for sign, word in (('"', " in "), ("″", " in "), ("ø", " dn "), ("Ø", " dn "), ("º", "")):
        text = text.replace(sign, word)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    found = re.findall(r"[^\W_]+", "".join(letters).casefold())
    return (*found[:1], *(word for word in found[1:] if word not in _JOINING_WORDS))


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Lower-case text without accents and with single spaces, which keeps its signs."""
    text = re.sub("([¼½¾⅛⅜⅝⅞])", r" \1", text).translate(str.maketrans("″”’–_", '""\'- '))
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().replace("⁄", "/").split())


def spaced(header: str) -> str:
    """Part the words of a header such as `pricePerMeter`, but not of a unit such as kPa."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)


def normalize(text: str) -> str:
    """Normalise text for comparison, so that `Preço (R$/m)` and `PRECO_R_M` are equal."""
    return "".join(words(text))


METRE = Unit("m", 1.0, "m metre metres meter meters metro metros mts mtr mtrs msnm masl")
FEET = Unit("ft", FOOT, "ft feet foot pe pes pie pies")
MILLIMETRE = Unit("mm", 0.001, "mm millimetres millimeters milimetros")
_CENTIMETRE = Unit("cm", 0.01, "cm")
INCHES = Unit("in", INCH, "in inin inch inches pol polegada polegadas pulg plg pulgada pulgadas")
WATER_METRE = Unit("m", 1.0, METRE.spellings + " mca mh2o mwc mce")
BAR = Unit("bar", 100 * KPA, "bar bars")
LITRES_A_SECOND = Unit("L/s", 0.001, "lps ls lseg lsec lts ltss ltsseg litress litross litrosseg")

NUMBER = Quantity((Unit("", 1.0, ""),))
LENGTH = Quantity(
    (METRE, FEET, Unit("km", 1000.0, "km"), Unit("mi", 1609.344, "mi miles"), _CENTIMETRE),
    "length_unit",
)
LEVEL = Quantity((WATER_METRE, FEET, _CENTIMETRE), "length_unit")
DIAMETER = Quantity((MILLIMETRE, INCHES, METRE, _CENTIMETRE), "diameter_unit")
THICKNESS = Quantity(DIAMETER.units, "diameter_unit")
FLOW = Quantity(
    (
        LITRES_A_SECOND,
        Unit("m³/h", 1 / 3600, "m3h cmh m3hr m3hora m3hour klh"),
        Unit("m³/s", 1.0, "m3s cms m3seg m3sec"),
        Unit("gpm", US_GALLON / 60, "gpm galmin usgpm"),
        Unit("m³/d", 1 / DAY, "m3d cmd m3day m3dia kld klday"),
        Unit("L/min", 0.001 / 60, "lpm lmin"),
        Unit("L/h", 0.001 / 3600, "lph lh lhr lhora"),
        Unit("L/d", 0.001 / DAY, "lpd ld lday ldia"),
        Unit("ML/d", 1000 / DAY, "mld"),
        Unit("MGD", 1e6 * US_GALLON / DAY, "mgd"),
        Unit("gpd", US_GALLON / DAY, "gpd galday"),
        Unit("ft³/s", FOOT**3, "cfs ft3s"),
    ),
    "flow_unit",
)
FLOW_PER_LENGTH = Quantity(
    tuple(
        Unit(
            f"{flow.symbol}/{length.symbol}",
            flow.factor / length.factor,
            " ".join(spelling + length.symbol for spelling in flow.spellings.split()),
        )
        for flow in FLOW.units
        for length in LENGTH.units[:3]
    )
)
PRESSURE = Quantity(
    (
        WATER_METRE,
        Unit("kPa", KPA, "kpa"),
        Unit("psi", PSI, "psi psig"),
        FEET,
        BAR,
        Unit("MPa", 1000 * KPA, "mpa"),
        Unit("kgf/cm²", 10.0, "kgfcm2 kgcm2 kgfsqcm kgsqcm ksc"),
        Unit("atm", 101.325 * KPA, "atm"),
    ),
    "pressure_unit",
)
VELOCITY = Quantity((Unit("m/s", 1.0, "ms mps mseg"), Unit("ft/s", FOOT, "fts fps")))
PRICE = Quantity(
    (
        Unit("/m", 1.0, METRE.spellings + " ml lm rm rmt"),
        Unit("/ft", 1 / FOOT, FEET.spellings + " lf rft"),
        Unit("/km", 0.001, "km"),
    )
)
POWER = Quantity(
    (
        Unit("kW", 1000.0, "kw"),
        Unit("W", 1.0, "w"),
        Unit("hp", 745.7, "hp"),
        Unit("cv", 735.5, "cv"),
    )
)
VOLUME = Quantity(
    (Unit("m³", 1.0, "m3"), Unit("L", 0.001, "l litres litros"), Unit("ft³", FOOT**3, "ft3"))
)
# Darcy-Weisbach roughness stays in mm, as the model holds it.
WALL_ROUGHNESS = Quantity(
    (
        Unit("mm", 1.0, MILLIMETRE.spellings),
        Unit("m", 1000.0, "m"),
        Unit("0.001 ft", FOOT, "mft millifeet"),
    )
)
ALL_SPELLINGS = frozenset(
    spelling
    for quantity in (LENGTH, DIAMETER, FLOW, PRESSURE, VELOCITY, POWER, VOLUME)
    for unit in quantity.units
    for spelling in unit.spellings.split()
)
