"""What the kernels of the route search read and write."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Flags, Floats, Ints
from ...optimize.jit.bundle import Bundle

# In `parent_edge`, for a source and for a node that no main reaches.
ROOT, OUTSIDE = -1, -2
NO_PAIR = -1
# Positions in `RouteState.counts`.
EDGE_CHANGES, CUSTOMER_CHANGES, PARENT_CHANGES, STAMP, MARKED = range(5)
# Positions in `RouteState.costs`.
LOCAL, HYDRAULIC = range(2)


@dataclass(frozen=True)
class RouteSpace(Bundle):
    """The streets, customers and prices, which a search never changes.

    A *stub* is a dead-end main along part of an edge, from one of its ends. A *pair* is a customer
    and an edge in its reach, and pairs are in order of edge. A *level* is a static water level.
    """

    start: Ints  # by edge
    end: Ints
    steps: Ints
    step_cost: Floats  # of the cheapest pipe
    is_passable: Flags
    is_forced: Flags
    longest_stub: Ints  # edges × 2 ends, in steps
    first_incident: Ints  # by node, into `incident`
    incident: Ints
    movable: Ints  # the edges that moves start from

    first_pair: Ints  # by edge
    pair_customer: Ints
    pair_edge: Ints
    first_of_customer: Ints  # by customer, into `pairs_by_customer`
    pairs_by_customer: Ints
    stub_distance: Floats  # pairs × 2 ends × stub lengths: the service line to such a stub
    stub_step: Ints  # the same shape: the step that it joins
    step_penalty: Floats  # edges × steps: for a connection too near the source's level
    service_price: float
    unserved_cost: float

    levels: int
    customer_terms: Floats  # customers × (cost at each level, load, share of the price of head)
    level_cost: Floats  # edges × levels: for pressure class, and for ground above the level
    level_length: Floats  # edges × levels: the length, weighted by the street's and class's price
    old_resistance: Floats  # by edge; infinite without an existing main
    source_level: Ints  # by node
    source_load: Floats  # by node: the most that a source may supply
    source_price: Floats  # by node: of each unit of load that a source supplies
    excess_load_cost: float
    valve_price: float

    cheapest_price: float
    extra_price: Floats  # by size, over the cheapest
    resistance: Floats  # by size
    load_scale: float  # turns the square root of a load into a position in the next two
    flow_power: Floats  # the design flow, raised to the head-loss formula's exponent
    least_size: Ints  # that the limits on velocity and loss allow


@dataclass(frozen=True)
class RouteState(Bundle):
    """A tree of routes, with a journal of the changes made since it was last accepted.

    An edge that is piped from end to end has both stubs at its full number of steps.
    """

    head_price: float  # what a metre more head for everyone would save
    parent_edge: Ints  # by node
    stub: Ints  # edges × 2 ends, in steps
    pair: Ints  # by customer: where it is connected
    step: Ints
    distance: Floats
    node: Ints  # by customer: the node that bears its load, or OUTSIDE
    towards_tree: Ints  # by node: the edge by which it would best join the tree

    own: Floats  # nodes × terms: the sum over the node's customers
    subtree: Floats  # 2 versions × nodes × terms: as its parent sees it
    version: Ints  # by node

    edge_journal: Ints  # edge and its two stubs
    customer_journal: Ints  # customer, pair and step
    distance_journal: Floats
    parent_journal: Ints  # node and its parent edge
    moved: Ints  # customer and its earlier node
    counts: Ints
    costs: Floats

    node_stamp: Ints
    edge_stamp: Ints
    waiting_children: Ints  # by node
    marked: Ints  # nodes
    path: Ints  # nodes
    stub_costs: Floats  # stub lengths × stub lengths
    random_state: Ints
