"""What every report is made of: one page with inline SVG, no scripts and no other files."""

from .chart import Label, Series, chart
from .drawing import AMBER, BLUE, GREEN, GREY, PALETTE, RED
from .map import LinkGroup, NodeGroup, network_map
from .markup import Content, Html, join, tag
from .numerals import NOTHING, number, percent, trimmed
from .page import banner, bullets, cards, facts, figure, note, page, paragraph, section, table

__all__ = [
    "AMBER",
    "BLUE",
    "GREEN",
    "GREY",
    "NOTHING",
    "PALETTE",
    "RED",
    "Content",
    "NodeGroup",
    "Html",
    "Label",
    "LinkGroup",
    "Series",
    "banner",
    "bullets",
    "cards",
    "chart",
    "facts",
    "figure",
    "join",
    "network_map",
    "note",
    "number",
    "page",
    "paragraph",
    "percent",
    "section",
    "table",
    "tag",
    "trimmed",
]
