"""A generated network of several pressure zones, each with its own tank, pumps and controls."""

from operation.pumping_station import CHEAP_NIGHT, DAY_CURVE


def hill_towns(zones, more=""):
    """A main zone, and `zones` higher ones that each draw on it through two unlike pumps.

    Every tank begins high, so the level controls leave it lower at the end of the day. A higher
    zone's pumps feed nothing but its tank, so they stall if that fills.
    """
    junctions, tanks = ["Out 0 0", "Town 10 15 use"], ["T 40 4 0 5 24 0"]
    pipes = ["rising Out Town 800 400 120", "riser Town T 200 400 120"]
    pumps, controls = ["P S Out HEAD main"], [("P", "T", 1.5, 3.0)]
    for n in range(zones):
        junctions += [f"In{n} 5 0", f"Out{n} 5 0", f"Town{n} 45 {6 + n % 3} use"]
        tanks += [f"T{n} {75 + n} 3.5 0 5 {10 + n % 2} 0"]
        pipes += [f"in{n} Town In{n} 300 250 120", f"up{n} Out{n} T{n} 900 150 120"]
        pipes += [f"down{n} T{n} Town{n} 400 150 120"]
        pumps += [f"A{n} In{n} Out{n} HEAD large", f"B{n} In{n} Out{n} HEAD small"]
        controls += [(f"A{n}", f"T{n}", 1.5, 3.0), (f"B{n}", f"T{n}", 0.8, 2.0)]
    sections = {
        "JUNCTIONS": junctions,
        "RESERVOIRS": ["S 0"],
        "TANKS": tanks,
        "PIPES": pipes,
        "PUMPS": pumps,
        "CURVES": [f"main {30 + 13 * zones} 46", "large 18 44", "small 11 42"],
        "CONTROLS": [
            f"LINK {pump} {action} IF NODE {tank} {side} {level}"
            for pump, tank, low, high in controls
            for action, side, level in (("OPEN", "BELOW", low), ("CLOSED", "ABOVE", high))
        ],
        "PATTERNS": [
            "use " + " ".join(map(str, DAY_CURVE)),
            "price " + " ".join(map(str, CHEAP_NIGHT)),
        ],
        "ENERGY": ["Global Price 1", "Global Pattern price"],
        "TIMES": ["Duration 24:00"],
        "OPTIONS": ["Units LPS"],
    }
    text = "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in sections.items())
    return f"{text}{more}\n[END]\n"
