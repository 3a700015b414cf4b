from collections import defaultdict

import pytest

from waterwright.engine.network.assembly.nearest_source import SourceFinder
from waterwright.engine.network.assembly.parsed_features import ParsedFeature


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ([("x", "a", 5), ("a", "S", 7), ("a", "R", 8), ("x", "T", 1)], ("S", 12)),
        ([("x", "a", 5), ("x", "R", 1)], None),  # never back through x
        ([("x", "R", 9), ("x", "R", 2)], ("R", 9)),  # nor along a parallel pipe
        ([("x", "a", 5), ("a", "R", 3), ("a", "R", 4)], ("R", 8)),
        ([("x", "a", 0), ("a", "R", 0)], ("R", 0)),
        ([("x", "a", 5e4), ("a", "R", 1)], ("R", 50_001)),
        ([("x", "a", 5), ("a", "S", 7), ("a", "R", 7)], ("R", 12)),
        ([("x", "a", 5), ("a", "S", 7), ("a", "b", 7), ("b", "R", 0)], ("S", 12)),
    ],
)
def test_the_nearest_source_behind_the_first_link(links, expected):
    links_at = defaultdict(list)
    for n, (start, end, length) in enumerate(links):
        link = ParsedFeature(None, n, str(n), {"start": start, "end": end, "length": length})
        links_at[start].append(link)
        links_at[end].append(link)
    assert SourceFinder(links_at, {"R", "S", "T"}).nearest("x", links_at["x"][0]) == expected
