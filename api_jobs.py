"""A typed function for each job. Import them from `waterwright.api`.

Made by scripts/generate_api.py. Edit the jobs in engine/jobs, then run it.
"""

from __future__ import annotations

from typing import Literal

from .api_run import FilePath, TableSource, TextOrList, reports_unknown_keywords, run
from .engine.model.progress import Progress
from .files.outcome import Outcome

# fmt: off


@reports_unknown_keywords
def scheme(
    *,
    streets: TableSource | None = None,
    buildings: TableSource | None = None,
    sources: TableSource | None = None,
    dem: FilePath | None = None,
    catalogue: TableSource | None = None,
    street_prices: TableSource | None = None,
    barred_areas: TableSource | None = None,
    mains: TableSource | None = None,
    preset_file: FilePath | None = None,
    tank_sites: TableSource | None = None,
    tank_costs: TableSource | None = None,
    prices: TableSource | None = None,
    shutoff_valves: TableSource | None = None,
    occupants: float | str | None = None,
    consumption: float | str | None = None,
    min_pressure: float | str | None = None,
    power: Literal["grid", "daylight"] | None = "grid",
    standpipes: bool | None = False,
    source_type: Literal["auto", "spring", "intake", "borehole"] | None = "auto",
    water_depth: float | str | None = None,
    source_yield: float | str | None = None,
    station_price: float | str | None = None,
    solar_price: float | str | None = None,
    max_tanks: int | str | None = 8,
    building_demand: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = "auto",
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = False,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    never_grow_downstream: bool | None = False,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    longest_service: float | str | None = 100.0,
    service_price: float | str | None = 8.0,
    max_connection_cost: float | str | None = None,
    building_pressure: float | str | None = 2.0,
    built_in_catalogue: Literal["pvc", "hdpe", "ductile-iron", "all"] | None = "pvc",
    price_column: str | None = None,
    reducing_valve_price: float | str | None = 5000.0,
    break_tank_price: float | str | None = 8000.0,
    house_reducer_price: float | str | None = 200.0,
    place_breaks: Literal["cheapest", "valves", "tanks", "none"] | None = "cheapest",
    loop_budget: float | str | None = None,
    tolerance: float | str | None = 1.0,
    bridge_gaps: float | str | None = 30.0,
    street_type_column: str | None = None,
    surface_column: str | None = None,
    demand_column: str | None = None,
    building_population_column: str | None = None,
    walking_distance: float | str | None = 250.0,
    standpipe_users: float | str | None = 250.0,
    standpipe_taps: int | str | None = 2,
    tap_flow: float | str | None = 0.2,
    standpipe_price: float | str | None = 800.0,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = False,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = "auto",
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = 1.0,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = "auto",
    dem_scale: float | str | None = 1.0,
    dem_crs: str | int | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = "auto",
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = "auto",
    length_unit: Literal["auto", "m", "ft"] | None = "auto",
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    decimal_mark: Literal["auto", "point", "comma"] | None = "auto",
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    supply_hours: float | str | None = None,
    feed_start: float | str | None = None,
    storage_share: float | str | None = None,
    emergency_hours: float | str | None = None,
    fire_reserve: float | str | None = None,
    max_tower_height: float | str | None = None,
    tower_price: float | str | None = None,
    tank_depth: float | str | None = None,
    inlet_pressure: float | str | None = None,
    max_spur_length: float | str | None = None,
    boosters: bool | None = True,
    min_pump_power: float | str | None = None,
    tariff: float | str | None = None,
    efficiency: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    feed_hours: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    isolation_valves: int | str | None = None,
    optimise_valves: bool | None = False,
    valve_spacing: float | str | None = 450.0,
    trunk_valve_spacing: float | str | None = 1500.0,
    hydrant_distance: float | str | None = 150.0,
    hydrant_main: float | str | None = 100.0,
    air_valve_spacing: float | str | None = 800.0,
    air_valve_ratio: float | str | None = 10.0,
    least_rise: float | str | None = 2.0,
    joint_deflection: float | str | None = 10.0,
    stuck_valves: TextOrList | None = None,
    valve_distance: float | str | None = 3.0,
    progress: Progress | None = None,
) -> Outcome:
    """Design a whole scheme.

    Designs everything from a spring, intake or borehole to the buildings: the tanks and their
    sites, the feed mains, the pumps, the routes, the pressure zones, the diameters and the
    fittings. It compares sites for least present cost, and runs the design for a week in EPANET.
    Buildings that cannot be served are left out, each with its reason.

    A setting that is None is left empty, or takes its default if it has one.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        streets: Streets. The centre lines that mains may follow. They need not be split or snapped.
            Required.
        buildings: Buildings. Points or polygons. Each may have its own demand_lps at peak,
            population or storeys. Required.
        sources: Sources. Springs, intakes or boreholes, on or off the streets. Each may have a
            type, a head_m or a water_depth_m, and a yield_lps. Required.
        dem: Elevation model (DEM). The ground under the streets and the sources. It may be in any
            CRS. Required.
        catalogue: Pipe catalogue. A table of diameters and prices a metre. Without one, prices are
            examples.
        street_prices: Prices by street type or surface. A table of street_type with cost_factor,
            extra_cost_per_m or barred.
        barred_areas: Barred areas. Polygons that no new main or service line may cross.
        mains: Mains that exist or must be built. A line with a diameter exists, and may get a
            parallel. One without must be built.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        tank_sites: Sites for tanks. Points where land can be had. If given, a tank stands nowhere
            else.
        tank_costs: Tank prices. A table with the columns volume_m3 and cost, the price of a whole
            tank of that volume. Without one, example prices are used.
        prices: Price list of fittings. A table with the columns item, min_size_mm, max_size_mm and
            price. Without one, example prices are used.
        shutoff_valves: Existing isolation valves. Points on or near the pipes, the layer that Place
            fittings made, or a table that names each valve's pipe and node. A column called status
            can say open, closed or stuck.
        occupants: People in each building. For buildings that have no population of their own. If
            empty, 5. At least 0.01.
        consumption: Consumption a person (L/day). If empty, an example: 100 with house connections,
            and 25 at standpipes. At least 0.
        min_pressure: Minimum pressure (m). In the main, at every connection. If empty, the
            preset's, or 10 m. At least 0.
        power: Pumps run. By daylight, they run around noon on solar power, and the tanks are
            larger. One of "grid" (On the grid), "daylight" (By daylight). Default: "grid".
        standpipes: Public standpipes, in place of house connections. The mains are designed for
            taps that are not all open at once. Default: False.
        source_type: Kind of source. For sources that have no type of their own. A borehole is
            always pumped. One of "auto" (By its name and its water level), "spring" (Spring or
            reservoir), "intake" (River or dam intake), "borehole" (Borehole or well). Default:
            "auto".
        water_depth: Depth of the water while it is pumped (m). Below the ground, for sources with
            no head_m or water_depth_m. If empty, 30 m in a borehole, and none elsewhere. From 0 to
            600.
        source_yield: Yield of a source (L/s). For each source with no yield_lps. If empty, it is
            taken to be enough. At least 0.001.
        station_price: Price of a pumping station. Its house, controls and power supply, whatever
            its power. If empty, an example. At least 0.
        solar_price: Price of solar power (/kW). The panels and inverter for a kW of pump that runs
            by daylight. If empty, an example. At least 0.
        max_tanks: Most tanks and boosters. The main tank counts as one. Break-pressure tanks do not
            count. From 1 to 30. Default: 8.
        building_demand: Peak demand of a building (L/s). For each that has no demand of its own. If
            empty, its people times their consumption. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). A connection with more gets a house
            reducer. If empty, the preset's, or 60 m. At least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        longest_service: Longest service line (m). A building that is farther from every street is
            left out. From 1 to 2000. Default: 100.0.
        service_price: Price of a service line (/m). In the catalogue's currency. The default is an
            example. At least 0. Default: 8.0.
        max_connection_cost: Greatest cost of a connection. Buildings that would each add more, with
            their share of the mains and of any booster or tank of their own, are left out. If
            empty, the price of 10 km of the cheapest pipe. At least 0.
        building_pressure: Least pressure at a building's own ground (m). For a building that stands
            above its street. It must cover the service line's loss. At least 0. Default: 2.0.
        built_in_catalogue: Built-in catalogue. Used when no catalogue is given. Its prices are
            examples, not quotations. One of "pvc" (PVC), "hdpe" (HDPE), "ductile-iron" (Ductile
            iron), "all" (All three, by each pipe's material). Default: "pvc".
        price_column: Price column. Choose it only where it is not found by its name.
        reducing_valve_price: Price of a reducing valve. Installed in its chamber, in the
            catalogue's currency. The default is an example. At least 0. Default: 5000.0.
        break_tank_price: Price of a break-pressure tank. With its float valve, in the catalogue's
            currency. The default is an example. At least 0. Default: 8000.0.
        house_reducer_price: Price of a house reducer. A small reducing valve on one service line,
            in the catalogue's currency. The default is an example. At least 0. Default: 200.0.
        place_breaks: Place pressure breaks. House reducers are used wherever they cost less than
            another zone. One of "cheapest" (Whichever costs least), "valves" (Pressure-reducing
            valves), "tanks" (Break-pressure tanks), "none" (No: house reducers alone). Default:
            "cheapest".
        loop_budget: Budget for closing loops. The most to spend on the loops that spare the most
            customers an outage. If empty, none. At least 0.
        tolerance: Connection tolerance (m). A street that ends this near another joins it. From 0
            to 20. Default: 1.0.
        bridge_gaps: Longest gap to bridge between streets (m). A main may cross such a gap, but
            only to reach buildings that have no other street. From 0 to 2000. Default: 30.0.
        street_type_column: Street type column. Choose it only where it is not found by its name.
        surface_column: Street surface column. Choose it only where it is not found by its name.
        demand_column: Demand column. Choose it only where it is not found by its name.
        building_population_column: Population column. Choose it only where it is not found by its
            name.
        walking_distance: Longest walk to a standpipe (m). To the nearest street, and then along the
            streets. From 10 to 2000. Default: 250.0.
        standpipe_users: Most people to a standpipe. A building counts its own population, or else
            the people in each building. At least 1. Default: 250.0.
        standpipe_taps: Taps on a standpipe. Each opens at random, whatever the others do. From 1 to
            50. Default: 2.
        tap_flow: Flow of an open tap (L/s). Of each tap of a standpipe. At least 0.001. Default:
            0.2.
        standpipe_price: Price of a standpipe. In the catalogue's currency. The default is an
            example. At least 0. Default: 800.0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. The peak hour's demand over the peak day's mean. If
            empty, 3. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        open_probability: Chance that a tap is open. Of a standpipe's tap, at the peak. If empty,
            what its users' demand needs, or 0.5. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each junction in turn. At least 0.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search for routes take another path. At least 0. Default:
            0.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        supply_hours: Hours a day that customers draw water (h). The day's water is drawn in this
            time, in a morning and an afternoon spell. If empty, the demand curve or the peak-hour
            factor decides, or else it is 8. From 1 to 24.
        feed_start: Hour at which the feed starts (h). By the clock. If empty, the hours of feeding
            have noon in their middle. From 0 to 24.
        storage_share: Share of a day's water that a tank holds. 0.5 is half a day. If empty, each
            tank holds what its inflow and outflow call for. From 0 to 14.
        emergency_hours: Emergency reserve (h). Each tank holds this many hours of its mean demand
            on top. If empty, none. At least 0.
        fire_reserve: Fire reserve (m³). Held on top in each tank that serves a hydrant, or in every
            tank if there is no hydrant. If empty, two hours of the largest fire flow. At least 0.
        max_tower_height: Highest tower (m). From the ground to a tank's low water. If empty, 25 m.
            From 0 to 100.
        tower_price: Tower price (/m). For each metre of a tower's height. If empty, an example that
            grows with the demand, or nothing if you give your own tank prices. At least 0.
        tank_depth: Depth of water in a tank (m). From low water to top water. If empty, 3 m. From
            0.5 to 20.
        inlet_pressure: Pressure at a tank's inlet (m). Above its low water. If empty, just enough
            to reach the top water. At least 0.
        max_spur_length: Longest spur to high ground (m). A tank may stand this far from a street.
            If empty, 1,000 m. From 0 to 5000.
        boosters: Allow booster pumps. A high district may be pumped straight from the mains, with
            no tank. Not by daylight, or with a fire flow. Default: True.
        min_pump_power: Smallest booster pump (kW). The least power that a booster draws. If empty,
            any. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. If empty, an example on the grid, and
            nothing by daylight. At least 0.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). For each kW, on top of the price of its station. If empty, an
            example. At least 0.
        feed_hours: Hours a day that tanks are fed (h). If empty, 24 by gravity, 6 by daylight, and
            16 on the grid unless the yield needs more. From 1 to 24.
        hours: Hours that the design must hold for (h). The design is run this long in EPANET, and
            for at least a week. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight.
        isolation_valves: Number of new isolation valves. They go where the worst repair shuts off
            the least demand, and include those at the sources. If empty, the usual rule places
            them. At least 0.
        optimise_valves: Optimise as many valves as the usual rule takes. For when you have no
            number in mind. The report shows what other numbers give. Default: False.
        valve_spacing: Greatest spacing of isolation valves (m). For the usual rule. 150 m is
            customary in dense streets. 0 adds none by spacing. At least 0. Default: 450.0.
        trunk_valve_spacing: Greatest spacing of valves on trunk mains (m). For the usual rule, on
            mains with no customers. 0 adds none by spacing. At least 0. Default: 1500.0.
        hydrant_distance: Greatest distance to a hydrant (m). From each building, in a straight
            line. 0 places no hydrants. At least 0. Default: 150.0.
        hydrant_main: Least main preferred for a hydrant (mm). A smaller main gets a hydrant only
            where no such main is near enough. At least 0. Default: 100.0.
        air_valve_spacing: Greatest spacing of air valves (m). Along a main with no branch. 0 adds
            none by spacing. At least 0. Default: 800.0.
        air_valve_ratio: Main's diameter over its air valve's. 8 to 12 is customary. The next
            standard size up is taken. At least 1. Default: 10.0.
        least_rise: Least rise of a summit (m). A smaller summit gets no air valve, and a smaller
            dip no washout. At least 0. Default: 2.0.
        joint_deflection: Turn that needs no bend (°). The joints take this much. Raise it for pipe
            that can be curved, such as HDPE. From 0 to 180. Default: 10.0.
        stuck_valves: Stuck valves. The ids of isolation valves that cannot be turned, between
            commas.
        valve_distance: Greatest distance of a valve from its pipe (m). An isolation valve that is
            farther from every pipe is left out, with a warning. From 0 to 1000. Default: 3.0.
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        summary["buildings_served"]: Buildings served.
        frame("pipes"): Pipes with results. The feed mains and the distribution mains, with results.
        frame("nodes"): Nodes with results. The junctions, sources, tanks, break tanks and
            standpipes.
        frame("valves"): Reducing valves. The reducing valves, and those that control the tanks and
            boosters.
        frame("services"): Service lines. From the main to each building, with its pressures and any
            house reducer.
        frame("buildings"): Buildings with results. A point for each of your buildings, served or
            left out with its reason.
        frame("zones"): Pressure zones. The area that each tank, booster, reducing valve or break
            tank feeds.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("coverage"): Cost against buildings served. The estimated cost of serving the cheapest
            so many buildings.
        frame("pumps"): Pumps with results. The new pumps, with their duty, power and cost.
        frame("epanet"): EPANET settings. The daily pattern and the controls, which later jobs need
            to run the week.
        frame("fittings"): Fittings. A point for each fitting, with its kind, size, pipe, level and
            price.
        frame("shutoff_segments"): Shut-off segments. The mains between valves, with the demand that
            a repair shuts off in ww_cut_lps.
        frame("valve_curve"): Shut-off against the number of valves. A row for each number of valves
            that was tried, where they are optimised.
        files["report.html"]: Scheme report. One printable page that needs no other file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("scheme", **locals())


@reports_unknown_keywords
def size(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    method: Literal["auto", "split", "discrete", "anneal", "conventional"] | None = "auto",
    min_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    resize: Literal["none", "fewest", "cheapest"] | None = "none",
    resize_pipes: TextOrList | None = None,
    place_breaks: Literal["none", "valves", "tanks"] | None = "none",
    reducing_valve_price: float | str | None = 5000.0,
    break_tank_price: float | str | None = 8000.0,
    house_reducer_price: float | str | None = 200.0,
    boundary_valve_price: float | str | None = 500.0,
    built_in_catalogue: Literal["pvc", "hdpe", "ductile-iron", "all"] | None = None,
    price_column: str | None = None,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    scheme_column: str | None = None,
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Size network.

    Finds the cheapest pipe diameters that meet the design rules, and checks them in EPANET. The
    nodes need demands, and at least one must be a reservoir or a tank. Where no design meets the
    rules, the results show the closest one and what would help.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. A table of diameters and prices a metre. Without one, that of the
            earlier results is used, or a built-in one with example prices.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        method: Method. Automatic gives one size a pipe: the proved method on a branched network,
            and the search on any other. Split lengths may change size along a pipe, and cost less.
            One of "auto" (Automatic), "split" (Split lengths), "discrete" (One size a pipe, proved
            (branched networks)), "anneal" (One size a pipe, by search (any network)),
            "conventional" (Conventional hand method). Default: "auto".
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search on a looped network take another path. At least 0.
            Default: 0.
        resize: Start from the present design. Keeps the sizes that the pipes have, and changes them
            only as chosen here. Pipes with no size get one, and sources keep their heads. One of
            "none" (No: size every pipe afresh), "fewest" (Change as few pipes as will meet the
            rules), "cheapest" (Change pipes for the least cost). Default: "none".
        resize_pipes: Pipes that may be resized. Ids between commas. If empty, every pipe that is
            neither locked nor kept.
        place_breaks: Place pressure breaks. Adds the devices that keep pressures under the maximum
            and the pipes' classes, where they cost least together with the pipes. A pipe is cut
            where a device stands on it. One of "none" (No: only mark where they are needed),
            "valves" (Pressure-reducing valves), "tanks" (Break-pressure tanks). Default: "none".
        reducing_valve_price: Price of a reducing valve. Installed in its chamber, in the
            catalogue's currency. The default is an example. At least 0. Default: 5000.0.
        break_tank_price: Price of a break-pressure tank. With its float valve, in the catalogue's
            currency. The default is an example. At least 0. Default: 8000.0.
        house_reducer_price: Price of a house reducer. A small reducing valve on one service line,
            in the catalogue's currency. The default is an example. At least 0. Default: 200.0.
        boundary_valve_price: Price of a closed boundary valve. It shuts a loop between two pressure
            zones, so a higher price keeps more loops. The default is an example. At least 0.
            Default: 500.0.
        built_in_catalogue: Built-in catalogue. Used when no catalogue is given. Its prices are
            examples, not quotations. One of "pvc" (PVC), "hdpe" (HDPE), "ductile-iron" (Ductile
            iron), "all" (All three, by each pipe's material). Default: "pvc".
        price_column: Price column. Choose it only where it is not found by its name.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        scheme_column: Column that names separate schemes. The pipes that share a value are a
            scheme, and each scheme is worked out on its own. One that fails does not stop the rest.
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        frame("pipes"): Pipes with results. Your pipes, with size, flow, velocity, loss and cost in
            the ww_ columns.
        frame("nodes"): Nodes with results. Your nodes, with head, pressure and spare pressure in
            the ww_ columns.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("pumps"): Pumps with results. Your pumps, if there are any, with their flow. The head
            added is a negative loss.
        frame("valves"): Valves with results. Your valves, if there are any, with their flow and
            loss.
        frame("epanet"): EPANET settings. As it was given, so that the results hold the whole
            network.
        frame("schemes"): Summary of the schemes. A row for each scheme, where a column names
            separate schemes.
        files["report.html"]: Design report. One printable page that needs no other file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.
        files["conventional_calculation_sheet.csv"]: Calculation sheet. The conventional method's
            flows, sizes, losses and pressures, pipe by pipe.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("size", **locals())


@reports_unknown_keywords
def check(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    min_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    scheme_column: str | None = None,
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Check network.

    Runs a network in EPANET with the diameters that it has, or with those that Size network gave
    it, and lists every broken rule. No diameter is changed.

    To check a design, choose its pipes and nodes with results. They hold the rules, the demand
    settings and the catalogue of their run, which fill whatever you leave empty.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. Gives the inner diameter, roughness, limits and price of each
            nominal size.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        scheme_column: Column that names separate schemes. The pipes that share a value are a
            scheme, and each scheme is worked out on its own. One that fails does not stop the rest.
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        frame("pipes"): Pipes with results. Your pipes, with size, flow, velocity, loss and cost in
            the ww_ columns.
        frame("nodes"): Nodes with results. Your nodes, with head, pressure and spare pressure in
            the ww_ columns.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("pumps"): Pumps with results. Your pumps, if there are any, with their flow. The head
            added is a negative loss.
        frame("valves"): Valves with results. Your valves, if there are any, with their flow and
            loss.
        frame("epanet"): EPANET settings. As it was given, so that the results hold the whole
            network.
        frame("schemes"): Summary of the schemes. A row for each scheme, where a column names
            separate schemes.
        files["report.html"]: Check report. One printable page that needs no other file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("check", **locals())


@reports_unknown_keywords
def reliability(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    shutoff_valves: TableSource | None = None,
    min_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    available_fire_flow: bool | None = False,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    stuck_valves: TextOrList | None = None,
    valve_distance: float | str | None = 3.0,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Assess reliability.

    Rates a network with the diameters that it has, or with those that Size network gave it. Gives
    four reliability indices, and closes each pipe in turn to show how much of the demand is still
    served and who goes short. It can also find the available fire flow.

    To rate a design, choose its pipes and nodes with results. They hold the rules, the demand
    settings and the catalogue of their run, which fill whatever you leave empty.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. Gives the inner diameter, roughness, limits and price of each
            nominal size.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        shutoff_valves: Isolation valves. Points on or near the pipes, the layer that Place fittings
            made, or a table that names each valve's pipe and node. A column called status can say
            open, closed or stuck.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        available_fire_flow: Find the available fire flow. The most that each hydrant gives while
            every node keeps the minimum pressure during a fire. Always found where a fire flow is
            set. Default: False.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        stuck_valves: Stuck valves. The ids of isolation valves that cannot be turned, between
            commas.
        valve_distance: Greatest distance of a valve from its pipe (m). An isolation valve that is
            farther from every pipe is left out, with a warning. From 0 to 1000. Default: 3.0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["resilience"]: Resilience.
        summary["network_resilience"]: Network resilience.
        summary["entropy"]: Flow entropy.
        summary["diameter_entropy"]: Diameter-sensitive entropy.
        summary["demand_satisfaction"]: Demand satisfaction.
        frame("pipes"): Pipe criticality. Your pipes, with the share of demand served while each is
            closed in ww_served.
        frame("nodes"): Worst failure at each node. Your nodes, with the share of demand served in
            their worst failure in ww_served.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("pumps"): Pumps with results. Your pumps, if there are any, with their flow. The head
            added is a negative loss.
        frame("valves"): Valves with results. Your valves, if there are any, with their flow and
            loss.
        frame("epanet"): EPANET settings. As it was given, so that the results hold the whole
            network.
        files["report.html"]: Reliability report. One printable page that needs no other file.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("reliability", **locals())


@reports_unknown_keywords
def tradeoff(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    objective: Literal[
        "resilience", "network_resilience", "entropy", "diameter_entropy", "demand_satisfaction"
    ] | None = "network_resilience",
    budget_percent: float | str | None = None,
    budget: float | str | None = None,
    min_pressure: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    min_budget_percent: float | str | None = None,
    min_budget: float | str | None = None,
    curve_points: int | str | None = None,
    chosen_design: int | str | None = None,
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    built_in_catalogue: Literal["pvc", "hdpe", "ductile-iron", "all"] | None = None,
    price_column: str | None = None,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    max_velocity: float | str | None = None,
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Size for reliability.

    Finds the most reliable pipe diameters that a budget buys, with every design rule still met and
    checked in EPANET. Also gives the curve of reliability against cost, from the cheapest design up
    to the budget.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. A table of diameters and prices a metre. Without one, that of the
            earlier results is used, or a built-in one with example prices.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        objective: What to maximise. Demand satisfaction is the share of demand served while one
            pipe is closed, on average. The four indices are quicker to search, and do not always
            raise it. One of "resilience" (Resilience), "network_resilience" (Network resilience),
            "entropy" (Flow entropy), "diameter_entropy" (Diameter-sensitive entropy),
            "demand_satisfaction" (Demand satisfaction). Default: "network_resilience".
        budget_percent: Budget over the least cost (%). What may be spent above the cheapest design.
            With no budget at all, 10%. At least 0.
        budget: Budget as a sum. The most that the whole design may cost, with any pumping. Give
            this or a percentage. At least 0.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        min_budget_percent: Lowest budget over the least cost (%). The curve runs from here to the
            budget. If empty, it starts at the least cost. At least 0.
        min_budget: Lowest budget as a sum. The curve runs from here to the budget. Give this or a
            percentage. At least 0.
        curve_points: Most designs on the curve. Each takes a run of every pipe failure. If empty,
            as many as are quick to rate. From 2 to 1000.
        chosen_design: Design to give as layers. Its number on the curve of a run with the same
            settings and no time limit. If empty, the most reliable within the budget. At least 1.
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search on a looped network take another path. At least 0.
            Default: 0.
        built_in_catalogue: Built-in catalogue. Used when no catalogue is given. Its prices are
            examples, not quotations. One of "pvc" (PVC), "hdpe" (HDPE), "ductile-iron" (Ductile
            iron), "all" (All three, by each pipe's material). Default: "pvc".
        price_column: Price column. Choose it only where it is not found by its name.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        summary["least_cost"]: Least cost.
        summary["resilience"]: Resilience.
        summary["network_resilience"]: Network resilience.
        summary["entropy"]: Flow entropy.
        summary["diameter_entropy"]: Diameter-sensitive entropy.
        summary["demand_satisfaction"]: Demand satisfaction.
        frame("pipes"): Pipes with results. Your pipes, with size, flow, velocity, loss and cost in
            the ww_ columns.
        frame("nodes"): Nodes with results. Your nodes, with head, pressure and spare pressure in
            the ww_ columns.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("pumps"): Pumps with results. Your pumps, if there are any, with their flow. The head
            added is a negative loss.
        frame("valves"): Valves with results. Your valves, if there are any, with their flow and
            loss.
        frame("epanet"): EPANET settings. As it was given, so that the results hold the whole
            network.
        frame("curve"): Cost-reliability curve. A row for each design that no cheaper one beats,
            with its cost and measures.
        frame("designs"): Pipes of every design. Each pipe once for each design of the curve. Filter
            it on ww_design.
        files["report.html"]: Cost-reliability report. One printable page that needs no other file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("tradeoff", **locals())


@reports_unknown_keywords
def layout(
    *,
    streets: TableSource | None = None,
    buildings: TableSource | None = None,
    sources: TableSource | None = None,
    dem: FilePath | None = None,
    catalogue: TableSource | None = None,
    street_prices: TableSource | None = None,
    barred_areas: TableSource | None = None,
    mains: TableSource | None = None,
    preset_file: FilePath | None = None,
    building_demand: float | str | None = None,
    min_pressure: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    max_static_pressure: float | str | None = None,
    longest_service: float | str | None = 100.0,
    max_velocity: float | str | None = None,
    max_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = "auto",
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = False,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    never_grow_downstream: bool | None = False,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    service_price: float | str | None = 8.0,
    max_connection_cost: float | str | None = None,
    building_pressure: float | str | None = 2.0,
    built_in_catalogue: Literal["pvc", "hdpe", "ductile-iron", "all"] | None = "pvc",
    price_column: str | None = None,
    reducing_valve_price: float | str | None = 5000.0,
    break_tank_price: float | str | None = 8000.0,
    house_reducer_price: float | str | None = 200.0,
    place_breaks: Literal["cheapest", "valves", "tanks", "none"] | None = "cheapest",
    loop_budget: float | str | None = None,
    tolerance: float | str | None = 1.0,
    bridge_gaps: float | str | None = 30.0,
    street_type_column: str | None = None,
    surface_column: str | None = None,
    demand_column: str | None = None,
    building_population_column: str | None = None,
    standpipes: bool | None = False,
    walking_distance: float | str | None = 250.0,
    standpipe_users: float | str | None = 250.0,
    standpipe_taps: int | str | None = 2,
    tap_flow: float | str | None = 0.2,
    standpipe_price: float | str | None = 800.0,
    occupants: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = False,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = "auto",
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = 1.0,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = "auto",
    dem_scale: float | str | None = 1.0,
    dem_crs: str | int | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = "auto",
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = "auto",
    length_unit: Literal["auto", "m", "ft"] | None = "auto",
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    decimal_mark: Literal["auto", "point", "comma"] | None = "auto",
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Lay out network.

    Designs a gravity network from streets, buildings, sources and a DEM. It chooses the streets to
    pipe, the service lines, the pressure zones and the diameters for least total cost, and checks
    them in EPANET. Buildings that cannot be served are left out, each with its reason.

    A setting that is None is left empty, or takes its default if it has one.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        streets: Streets. The centre lines that mains may follow. They need not be split or snapped.
            Required.
        buildings: Buildings. Points or polygons. Each may have its own demand_lps at peak,
            population or storeys. Required.
        sources: Sources. Points with their water level in head_m, and any yield_lps. They may be
            off the streets. Required.
        dem: Elevation model (DEM). The ground under the streets and the sources. It may be in any
            CRS. Required.
        catalogue: Pipe catalogue. A table of diameters and prices a metre. Without one, prices are
            examples.
        street_prices: Prices by street type or surface. A table of street_type with cost_factor,
            extra_cost_per_m or barred.
        barred_areas: Barred areas. Polygons that no new main or service line may cross.
        mains: Mains that exist or must be built. A line with a diameter exists, and may get a
            parallel. One without must be built.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        building_demand: Peak demand of a building (L/s). For each that has no demand of its own. If
            empty, its people times their consumption. At least 0.
        min_pressure: Minimum pressure (m). In the main, at every connection. If empty, the
            preset's, or 10 m. At least 0.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        max_static_pressure: Maximum static pressure (m). A connection with more gets a house
            reducer. If empty, the preset's, or 60 m. At least 0.
        longest_service: Longest service line (m). A building that is farther from every street is
            left out. From 1 to 2000. Default: 100.0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        service_price: Price of a service line (/m). In the catalogue's currency. The default is an
            example. At least 0. Default: 8.0.
        max_connection_cost: Greatest cost of a connection. Buildings that would each add more, with
            their share of the mains, are left out. With standpipes, it is the cost of reaching one.
            If empty, no limit. At least 0.
        building_pressure: Least pressure at a building's own ground (m). For a building that stands
            above its street. It must cover the service line's loss. At least 0. Default: 2.0.
        built_in_catalogue: Built-in catalogue. Used when no catalogue is given. Its prices are
            examples, not quotations. One of "pvc" (PVC), "hdpe" (HDPE), "ductile-iron" (Ductile
            iron), "all" (All three, by each pipe's material). Default: "pvc".
        price_column: Price column. Choose it only where it is not found by its name.
        reducing_valve_price: Price of a reducing valve. Installed in its chamber, in the
            catalogue's currency. The default is an example. At least 0. Default: 5000.0.
        break_tank_price: Price of a break-pressure tank. With its float valve, in the catalogue's
            currency. The default is an example. At least 0. Default: 8000.0.
        house_reducer_price: Price of a house reducer. A small reducing valve on one service line,
            in the catalogue's currency. The default is an example. At least 0. Default: 200.0.
        place_breaks: Place pressure breaks. House reducers are used wherever they cost less than
            another zone. One of "cheapest" (Whichever costs least), "valves" (Pressure-reducing
            valves), "tanks" (Break-pressure tanks), "none" (No: house reducers alone). Default:
            "cheapest".
        loop_budget: Budget for closing loops. The most to spend on the loops that spare the most
            customers an outage. If empty, none. At least 0.
        tolerance: Connection tolerance (m). A street that ends this near another joins it. From 0
            to 20. Default: 1.0.
        bridge_gaps: Longest gap to bridge between streets (m). A main may cross such a gap, but
            only to reach buildings that have no other street. From 0 to 2000. Default: 30.0.
        street_type_column: Street type column. Choose it only where it is not found by its name.
        surface_column: Street surface column. Choose it only where it is not found by its name.
        demand_column: Demand column. Choose it only where it is not found by its name.
        building_population_column: Population column. Choose it only where it is not found by its
            name.
        standpipes: Public standpipes, in place of house connections. The mains are designed for
            taps that are not all open at once. Default: False.
        walking_distance: Longest walk to a standpipe (m). To the nearest street, and then along the
            streets. From 10 to 2000. Default: 250.0.
        standpipe_users: Most people to a standpipe. A building counts its own population, or else
            the people in each building. At least 1. Default: 250.0.
        standpipe_taps: Taps on a standpipe. Each opens at random, whatever the others do. From 1 to
            50. Default: 2.
        tap_flow: Flow of an open tap (L/s). Of each tap of a standpipe. At least 0.001. Default:
            0.2.
        standpipe_price: Price of a standpipe. In the catalogue's currency. The default is an
            example. At least 0. Default: 800.0.
        occupants: People in each building. For buildings that have no population of their own. If
            empty, 5. At least 0.01.
        consumption: Consumption a person (L/day). Turns the people of the buildings into demand. At
            least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        open_probability: Chance that a tap is open. Of a standpipe's tap, at the peak. If empty,
            what its users' demand needs, or 0.5. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each junction in turn. At least 0.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search for routes take another path. At least 0. Default:
            0.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        summary["buildings_served"]: Buildings served.
        frame("pipes"): Pipes with results. The mains, from junction to junction, with results.
        frame("nodes"): Nodes with results. The junctions, sources, break tanks and standpipes.
        frame("valves"): Reducing valves. With their settings. Give this layer with the pipes and
            nodes to other algorithms.
        frame("services"): Service lines. From the main to each building, with its pressures and any
            house reducer.
        frame("buildings"): Buildings with results. A point for each of your buildings, served or
            left out with its reason.
        frame("zones"): Pressure zones. The area that each source, reducing valve or break tank
            feeds.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("coverage"): Cost against buildings served. The estimated cost of serving the cheapest
            so many buildings.
        files["report.html"]: Layout report. One printable page that needs no other file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("layout", **locals())


@reports_unknown_keywords
def storage(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    tank_costs: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    min_pressure: float | str | None = None,
    tariff: float | str | None = None,
    feed_hours: float | str | None = None,
    supply_hours: float | str | None = None,
    boosters: bool | None = False,
    method: Literal["auto", "split", "discrete"] | None = "auto",
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    built_in_catalogue: Literal["pvc", "hdpe", "ductile-iron", "all"] | None = None,
    price_column: str | None = None,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    feed_start: float | str | None = None,
    storage_share: float | str | None = None,
    emergency_hours: float | str | None = None,
    fire_reserve: float | str | None = None,
    max_tower_height: float | str | None = None,
    tower_price: float | str | None = None,
    tank_depth: float | str | None = None,
    inlet_pressure: float | str | None = None,
    max_spur_length: float | str | None = None,
    min_pump_power: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Site tanks and pumps.

    Chooses where a branched network gets tanks, whom each serves, their volumes and towers, any
    booster pumps, and all the diameters, for the least present cost. The nodes' demands are daily
    means. The design is then run for a week in EPANET. A column 'tank' on the nodes or 'booster' on
    the pipes may say must or never.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. A table of diameters and prices a metre. Without one, that of the
            earlier results is used, or a built-in one with example prices.
        tank_costs: Tank prices. A table with the columns volume_m3 and cost, the price of a whole
            tank of that volume. Without one, example prices are used.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh, for boosters and pumped sources. At least
            0.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        supply_hours: Hours a day that customers draw water (h). The day's water is drawn in this
            time, in a morning and an afternoon spell. If empty, the demand curve or the peak-hour
            factor decides, or else it is 8. From 1 to 24.
        boosters: Allow booster pumps. Any pipe may get a pump at its start, where that pays. It
            needs an energy tariff. Default: False.
        method: Method. Split lengths may change size along a pipe, and cost less. One of "auto"
            (Automatic), "split" (Split lengths), "discrete" (One size a pipe, proved (branched
            networks)). Default: "auto".
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search on a looped network take another path. At least 0.
            Default: 0.
        built_in_catalogue: Built-in catalogue. Used when no catalogue is given. Its prices are
            examples, not quotations. One of "pvc" (PVC), "hdpe" (HDPE), "ductile-iron" (Ductile
            iron), "all" (All three, by each pipe's material). Default: "pvc".
        price_column: Price column. Choose it only where it is not found by its name.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Says that the demands are those of the peak hour, and
            this many times the mean of the peak day. If empty, the demands are that mean. At least
            0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        pumped_sources: Pumped sources. Ids between commas. If empty, every borehole is pumped once
            pumping has a price, and every other source too unless boosters are allowed.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        hours: Hours that the design must hold for (h). The design is run this long in EPANET, and
            for at least a week. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        feed_start: Hour at which the feed starts (h). By the clock. If empty, the hours of feeding
            have noon in their middle. From 0 to 24.
        storage_share: Share of a day's water that a tank holds. 0.5 is half a day. If empty, each
            tank holds what its inflow and outflow call for. From 0 to 14.
        emergency_hours: Emergency reserve (h). Each tank holds this many hours of its mean demand
            on top. If empty, none. At least 0.
        fire_reserve: Fire reserve (m³). Held on top in each tank that serves a hydrant, or in every
            tank if there is no hydrant. If empty, two hours of the largest fire flow. At least 0.
        max_tower_height: Highest tower (m). From the ground to a tank's low water. If empty, 25 m.
            From 0 to 100.
        tower_price: Tower price (/m). For each metre of a tower's height. If empty, an example with
            the example tank prices, and nothing with your own. At least 0.
        tank_depth: Depth of water in a tank (m). From low water to top water. If empty, 3 m. From
            0.5 to 20.
        inlet_pressure: Pressure at a tank's inlet (m). Above the top of its tower. If empty, the
            minimum pressure. It is always enough to reach the top water. At least 0.
        max_spur_length: Longest spur to high ground (m). With a DEM, a tank may stand this far from
            its node. If empty, 300 m. 0 allows none. From 0 to 5000.
        min_pump_power: Smallest booster pump (kW). The least power that a booster draws. If empty,
            any. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        frame("pipes"): Pipes with results. Your pipes, with size, flow, velocity, loss and cost in
            the ww_ columns.
        frame("nodes"): Nodes with results. Your nodes, with head, pressure and spare pressure in
            the ww_ columns.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("pumps"): Pumps with results. The new pumps, with their duty, power and cost.
        frame("valves"): Valves with results. Your valves, and the flow control valve at each tank's
            inlet.
        frame("epanet"): EPANET settings. The daily pattern and the controls, which later jobs need
            to run the week.
        files["report.html"]: Report on tanks and pumps. One printable page that needs no other
            file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("storage", **locals())


@reports_unknown_keywords
def operate(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    demands: TableSource | None = None,
    tariff: TableSource | None = None,
    catalogue: TableSource | None = None,
    max_starts: int | str | None = None,
    min_pressure: float | str | None = None,
    max_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    tank_reserve: float | str | None = 0.0,
    min_speed: float | str | None = None,
    efficiency: float | str | None = None,
    keep_valves: bool | None = False,
    steadiness_weight: float | str | None = 0.0,
    energy_weight: float | str | None = 1.0,
    storage_weight: float | str | None = 0.0,
    pressure_weight: float | str | None = 0.0,
    valve_loss_weight: float | str | None = 0.0,
    trade_off: Literal[
        "none", "steadiness", "energy", "storage", "pressure", "valve-loss"
    ] | None = "none",
    against: Literal["steadiness", "energy", "storage", "pressure", "valve-loss"] | None = "energy",
    plants: TextOrList | None = None,
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    date: TextOrList | None = None,
    title: TextOrList | None = None,
    tolerance: float | str | None = 1.0,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = "auto",
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = 1.0,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = "auto",
    dem_scale: float | str | None = 1.0,
    dem_offset: float | str | None = 0.0,
    prefer_dem: bool | None = False,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = "auto",
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = "auto",
    length_unit: Literal["auto", "m", "ft"] | None = "auto",
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    decimal_mark: Literal["auto", "point", "comma"] | None = "auto",
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Plan operation.

    Chooses pump states and speeds and valve settings for 24 hours, and replays the plan in EPANET.
    It keeps tank levels, pressures, velocities and pump limits, and ends every tank no lower than
    it began. By default it minimises the cost of energy. Where no plan keeps the limits, the
    results show the closest one, and the hour and place where it fails.

    The map shows one hour at a time. Step through the day in the Temporal Controller panel.

    A setting that is None is left empty, or takes its default if it has one.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Pumps with their curves, speed ranges and limits. Beside a network file, it
            adds speed ranges and limits to that file's pumps by id.
        valves: Valves. Control valves with their types and settings. Beside a network file, it adds
            ranges to that file's valves by id.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        tariff: Tariff. A table of 'hour' and 'price' of a kWh. A column headed by a pump's id
            prices that pump alone. It replaces the network's own prices.
        catalogue: Pipe catalogue. Gives the inner diameter and roughness of each nominal size.
        max_starts: Most pump starts a day. Of each pump that has no limit of its own. If empty, no
            limit. At least 0.
        min_pressure: Minimum pressure (m). At every node with a demand that has no minimum of its
            own. If empty, 0 m. At least 0.
        max_pressure: Maximum pressure (m). At every node with a demand that has no maximum of its
            own. If empty, no limit. At least 0.1.
        max_velocity: Maximum velocity (m/s). In every pipe that has no maximum of its own. If
            empty, no limit. At least 0.01.
        tank_reserve: Tank reserve (%). The share of each tank's depth, above its minimum level,
            that the plan never uses. From 0 to 95. Default: 0.0.
        min_speed: Lowest pump speed. Gives every pump a variable speed, down to this share of its
            curve's, such as 0.7. If empty, only pumps with a range of their own have one. From 0.05
            to 1.
        efficiency: Pump efficiency (%). Of every pump that has none of its own. If empty, the
            network file's, or 75%. From 2 to 100.
        keep_valves: Leave the valves as they are. Plans the pumps only. Every valve keeps its own
            setting and controls. Default: False.
        steadiness_weight: Weight of steady plant outflow. Keeps each treatment plant's outflow
            close to its mean for the day. At least 0. Default: 0.0.
        energy_weight: Weight of energy cost. Lowers the cost of pumping, or the volume pumped where
            there is no tariff. At least 0. Default: 1.0.
        storage_weight: Weight of stored water. Keeps the tanks as full as possible through the day.
            At least 0. Default: 0.0.
        pressure_weight: Weight of mean pressure. Lowers the mean pressure at the junctions, which
            drives leakage. At least 0. Default: 0.0.
        valve_loss_weight: Weight of head burnt in valves. Lowers the head that valves throttle
            away. At least 0. Default: 0.0.
        trade_off: Trade-off: objective. Draws the curve between this objective and another, in
            place of the weights. One of "none" (No trade-off), "steadiness" (Swing in plant
            outflow), "energy" (Energy cost), "storage" (Stored water), "pressure" (Mean pressure),
            "valve-loss" (Head burnt in valves). Default: "none".
        against: Trade-off: against. The other objective of the trade-off. One of "steadiness"
            (Swing in plant outflow), "energy" (Energy cost), "storage" (Stored water), "pressure"
            (Mean pressure), "valve-loss" (Head burnt in valves). Default: "energy".
        plants: Treatment plants. The reservoirs whose outflow should be steady, separated by
            commas. If empty, all.
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same plan. At least 0.1.
        seed: Seed. Another seed makes the search take another path. At least 0. Default: 0.
        date: Date of the plan. As YYYY-MM-DD, for the temporal controller. If empty, today.
        title: Title of the report. The name of the project or the place.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Energy cost of the day.
        summary["present_cost"]: Energy cost of the present operation.
        summary["feasible"]: The plan keeps every limit.
        frame("schedule"): Schedule. The setting of each planned pump and valve in each hour.
        frame("pipes"): Links by hour. Flow and velocity in every pipe, pump and valve, for the
            temporal controller.
        frame("nodes"): Nodes by hour. Head and pressure, or a tank's level, for the temporal
            controller.
        frame("pump_hours"): Pumps by hour. Speed, rpm, flow, head, power and cost.
        frame("valve_hours"): Valves by hour. Setting, flow, head loss and opening.
        frame("problems"): Problems. Warnings about the inputs, and any limit that the plan breaks.
        frame("tradeoff"): Trade-off curve. In a trade-off, the objectives of each plan that no
            other beats in both.
        frame("tradeoff_schedules"): Trade-off schedules. In a trade-off, the schedule of each plan
            on the curve.
        files["report.html"]: Operation report. The verdict, the saving, and charts of the day.
        files["design.inp"]: EPANET file with the plan. The network with the plan as its controls.
            It opens in EPANET 2.2.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("operate", **locals())


@reports_unknown_keywords
def fittings(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    buildings: TableSource | None = None,
    shutoff_valves: TableSource | None = None,
    prices: TableSource | None = None,
    isolation_valves: int | str | None = None,
    optimise_valves: bool | None = False,
    valve_spacing: float | str | None = 450.0,
    trunk_valve_spacing: float | str | None = 1500.0,
    hydrant_distance: float | str | None = 150.0,
    hydrant_main: float | str | None = 100.0,
    air_valve_spacing: float | str | None = 800.0,
    air_valve_ratio: float | str | None = 10.0,
    least_rise: float | str | None = 2.0,
    joint_deflection: float | str | None = 10.0,
    stuck_valves: TextOrList | None = None,
    valve_distance: float | str | None = 3.0,
    building_demand: float | str | None = None,
    longest_service: float | str | None = 200.0,
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    title: TextOrList | None = None,
    currency: TextOrList | None = None,
    min_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Place fittings.

    Places and prices the isolation valves, hydrants, air valves, washouts, tees, bends, reducers
    and end caps of a network that has its sizes. Isolation valves follow the usual rule, or are
    optimised so that the worst repair shuts off the least demand. Valves that you already have are
    kept.

    The rules are customary figures that you can change. They claim no compliance with any standard.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. Gives the inner diameter, roughness, limits and price of each
            nominal size.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        buildings: Buildings. Each taps its nearest pipe, or the one that a column called pipe
            names.
        shutoff_valves: Existing isolation valves. Points on or near the pipes, the layer that Place
            fittings made, or a table that names each valve's pipe and node. A column called status
            can say open, closed or stuck.
        prices: Price list of fittings. A table with the columns item, min_size_mm, max_size_mm and
            price. Without one, example prices are used.
        isolation_valves: Number of new isolation valves. They go where the worst repair shuts off
            the least demand, and include those at the sources. If empty, the usual rule places
            them. At least 0.
        optimise_valves: Optimise as many valves as the usual rule takes. For when you have no
            number in mind. The report shows what other numbers give. Default: False.
        valve_spacing: Greatest spacing of isolation valves (m). For the usual rule. 150 m is
            customary in dense streets. 0 adds none by spacing. At least 0. Default: 450.0.
        trunk_valve_spacing: Greatest spacing of valves on trunk mains (m). For the usual rule, on
            mains with no customers. 0 adds none by spacing. At least 0. Default: 1500.0.
        hydrant_distance: Greatest distance to a hydrant (m). From each building, in a straight
            line. 0 places no hydrants. At least 0. Default: 150.0.
        hydrant_main: Least main preferred for a hydrant (mm). A smaller main gets a hydrant only
            where no such main is near enough. At least 0. Default: 100.0.
        air_valve_spacing: Greatest spacing of air valves (m). Along a main with no branch. 0 adds
            none by spacing. At least 0. Default: 800.0.
        air_valve_ratio: Main's diameter over its air valve's. 8 to 12 is customary. The next
            standard size up is taken. At least 1. Default: 10.0.
        least_rise: Least rise of a summit (m). A smaller summit gets no air valve, and a smaller
            dip no washout. At least 0. Default: 2.0.
        joint_deflection: Turn that needs no bend (°). The joints take this much. Raise it for pipe
            that can be curved, such as HDPE. From 0 to 180. Default: 10.0.
        stuck_valves: Stuck valves. The ids of isolation valves that cannot be turned, between
            commas.
        valve_distance: Greatest distance of a valve from its pipe (m). An isolation valve that is
            farther from every pipe is left out, with a warning. From 0 to 1000. Default: 3.0.
        building_demand: Peak demand of each building (L/s). For buildings with no demand_lps. If
            empty, they share the network's own demand. At least 0.
        longest_service: Longest service line (m). A building that is farther from every pipe is not
            counted as a customer. At least 0. Default: 200.0.
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search on a looped network take another path. At least 0.
            Default: 0.
        title: Title of the report. The name of the project or the place.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["fittings_cost"]: Cost of the fittings.
        summary["isolation_valves"]: New isolation valves.
        summary["worst_shutoff_lps"]: Worst shut-off (L/s).
        summary["mean_shutoff_lps"]: Mean shut-off (L/s).
        frame("fittings"): Fittings. A point for each fitting, with its kind, size, pipe, level and
            price.
        frame("shutoff_segments"): Shut-off segments. The mains between valves, with the demand that
            a repair shuts off in ww_cut_lps.
        frame("valve_curve"): Shut-off against the number of valves. A row for each number of valves
            that was tried, where they are optimised.
        frame("pipes"): Pipes with results. Your pipes, with size, flow, velocity, loss and cost in
            the ww_ columns.
        frame("nodes"): Nodes with results. Your nodes, with head, pressure and spare pressure in
            the ww_ columns.
        frame("segments"): Segments. One line for each run of one size. A split pipe is cut where
            its size changes.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("pumps"): Pumps with results. Your pumps, if there are any, with their flow. The head
            added is a negative loss.
        frame("valves"): Valves with results. Your valves, if there are any, with their flow and
            loss.
        frame("epanet"): EPANET settings. As it was given, so that the results hold the whole
            network.
        files["report.html"]: Fittings report. One printable page that needs no other file.
        files["quantities.xlsx"]: Bill of quantities. The length and cost of each size to buy, as a
            spreadsheet.
        files["design.inp"]: EPANET file of the design. The network as it was checked, with its
            tanks and any patterns and controls.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("fittings", **locals())


@reports_unknown_keywords
def shutoff(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    shutoff_valves: TableSource | None = None,
    buildings: TableSource | None = None,
    breaks: TableSource | None = None,
    broken_pipe: TextOrList | None = None,
    break_point: str | tuple[float, float] | None = None,
    stuck_valves: TextOrList | None = None,
    valve_distance: float | str | None = 3.0,
    building_demand: float | str | None = None,
    longest_service: float | str | None = 200.0,
    title: TextOrList | None = None,
    min_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Trace a shut-off.

    Finds the isolation valves to close for the repair of a broken pipe, and the pipes, nodes and
    buildings that go dry. The valves may exist or be planned, and a stuck one is passed over.

    Name the broken pipe, or pick the break on the map. The pipes need no sizes.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. Gives the inner diameter, roughness, limits and price of each
            nominal size.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        shutoff_valves: Isolation valves. Points on or near the pipes, the layer that Place fittings
            made, or a table that names each valve's pipe and node. A column called status can say
            open, closed or stuck. Required.
        buildings: Buildings. Each taps its nearest pipe, or the one that a column called pipe
            names.
        breaks: Layer of breaks. Points at the breaks, or the broken pipes, such as those selected
            on the map.
        broken_pipe: Broken pipe. Its id, or several between commas. The whole of each is isolated.
        break_point: Position of the break. Picked on the map, or given as x,y in the pipes' CRS.
            The nearest pipe is taken.
        stuck_valves: Stuck valves. The ids of isolation valves that cannot be turned, between
            commas.
        valve_distance: Greatest distance of a valve from its pipe (m). An isolation valve that is
            farther from every pipe is left out, with a warning. From 0 to 1000. Default: 3.0.
        building_demand: Peak demand of each building (L/s). For buildings with no demand_lps. If
            empty, they share the network's own demand. At least 0.
        longest_service: Longest service line (m). A building that is farther from every pipe is not
            counted as a customer. At least 0. Default: 200.0.
        title: Title of the report. The name of the project or the place.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["valve_count"]: Valves to close.
        summary["shutoff_lps"]: Demand shut off (L/s).
        summary["dry_buildings"]: Dry buildings.
        frame("valves_to_close"): Valves to close. Only those through which water would reach the
            break.
        frame("dry_pipes"): Dry pipes. The stretches that are broken, isolated with the break, or
            cut off by it.
        frame("dry_nodes"): Dry nodes. The nodes that get no water during the repair.
        frame("dry_buildings"): Dry buildings. A point for each building that gets no water, with
            your own columns.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        files["report.html"]: Shut-off report. One printable page that needs no other file.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("shutoff", **locals())


@reports_unknown_keywords
def drawings(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    preset_file: FilePath | None = None,
    demands: TableSource | None = None,
    fittings: TableSource | None = None,
    services: TableSource | None = None,
    buildings: TableSource | None = None,
    streets: TableSource | None = None,
    prices: TableSource | None = None,
    shutoff_valves: TableSource | None = None,
    title: TextOrList | None = None,
    add_layout: bool | None = False,
    pipe_prices: Literal["auto", "supply", "laid", "reinstated"] | None = "auto",
    paper: Literal["a3", "a2", "a1", "ansi-b", "ansi-d"] | None = "a3",
    plan_scale: int | str | None = 2000,
    section_scale: int | str | None = None,
    vertical_scale: int | str | None = None,
    route_nodes: TextOrList | None = None,
    route_pipes: TextOrList | None = None,
    drawing_crs: str | int | None = None,
    drawn_by: TextOrList | None = None,
    revision: TextOrList | None = None,
    cad_sections: bool | None = False,
    pipe_waste: float | str | None = 5.0,
    stock_length: float | str | None = None,
    contingency: float | str | None = 0.0,
    surface: TextOrList | None = None,
    surface_column: str | None = None,
    trench_clearance: float | str | None = 0.2,
    least_trench_width: float | str | None = 0.45,
    bedding: float | str | None = 0.1,
    service_size: float | str | None = 25.0,
    currency: TextOrList | None = None,
    isolation_valves: int | str | None = None,
    optimise_valves: bool | None = False,
    valve_spacing: float | str | None = 450.0,
    trunk_valve_spacing: float | str | None = 1500.0,
    hydrant_distance: float | str | None = 150.0,
    hydrant_main: float | str | None = 100.0,
    air_valve_spacing: float | str | None = 800.0,
    air_valve_ratio: float | str | None = 10.0,
    least_rise: float | str | None = 2.0,
    joint_deflection: float | str | None = 10.0,
    stuck_valves: TextOrList | None = None,
    valve_distance: float | str | None = 3.0,
    building_demand: float | str | None = None,
    longest_service: float | str | None = 200.0,
    time_limit: float | str | None = None,
    seed: int | str | None = 0,
    min_pressure: float | str | None = None,
    max_velocity: float | str | None = None,
    preset: Literal[
        "none", "brazil", "portugal", "india", "us-fire-flow", "buildable"
    ] | None = "none",
    max_pressure: float | str | None = None,
    max_static_pressure: float | str | None = None,
    max_swing: float | str | None = None,
    storeys: float | str | None = None,
    storey_base_pressure: float | str | None = None,
    pressure_per_storey: float | str | None = None,
    velocity_rule: Literal["auto", "none", "linear", "power"] | None = None,
    min_velocity: float | str | None = None,
    enforce_min_velocity: bool | None = None,
    max_unit_loss: float | str | None = None,
    min_diameter: float | str | None = None,
    min_segment_length: float | str | None = None,
    never_grow_downstream: bool | None = None,
    minor_loss: float | str | None = None,
    price_markup: float | str | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    night_factor: float | str | None = None,
    night_max_pressure: float | str | None = None,
    fire_flow: float | str | None = None,
    hydrants: TextOrList | None = None,
    fire_min_pressure: float | str | None = None,
    fire_max_velocity: float | str | None = None,
    fire_demand_factor: float | str | None = None,
    max_head: float | str | None = None,
    free_sources: TextOrList | None = None,
    head_cost: float | str | None = None,
    tariff: float | str | None = None,
    pumped_sources: TextOrList | None = None,
    efficiency: float | str | None = None,
    hours_per_year: float | str | None = None,
    energy_inflation: float | str | None = None,
    interest: float | str | None = None,
    life: float | str | None = None,
    pump_price: float | str | None = None,
    cover: float | str | None = None,
    ground_tolerance: float | str | None = None,
    surge_allowance: float | str | None = None,
    joukowsky_surge: bool | None = None,
    feed_hours: float | str | None = None,
    at_hour: float | str | None = None,
    hours: float | str | None = None,
    demand_curve: TextOrList | None = None,
    size_change_price: float | str | None = None,
    max_sizes: int | str | None = None,
    outage_demand: float | str | None = None,
    outage_min_pressure: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    output_units: Literal["metric", "us"] | None = "metric",
    output_flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm"] | None = "auto",
    output_diameter_unit: Literal["auto", "mm", "in"] | None = "auto",
    output_length_unit: Literal["auto", "m", "ft"] | None = "auto",
    output_pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    progress: Progress | None = None,
) -> Outcome:
    """Make drawings and bill.

    Makes the long sections, the plan sheets, a DXF file for CAD and a priced bill of quantities
    from the results of any design. The design is checked again in EPANET, and every sheet says so
    if it fails.

    The plan sheets are a QGIS print layout, so they are made only in QGIS or by qgis_process. The
    rest is made everywhere.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. Gives the inner diameter, roughness, limits and price of each
            nominal size.
        preset_file: Own preset. A text file of lines such as min_pressure = 15. It beats a built-in
            preset.
        demands: Hourly demands. A table with a column 'hour', and a column 'factor' that all nodes
            share or a column of flows for each node, headed by its id. It replaces the network's
            own curves.
        fittings: Fittings. The layer that Place fittings made. Without one, they are placed by the
            usual rule.
        services: Service lines. The layer that Lay out network made, or a line for each house
            connection.
        buildings: Buildings. They are drawn on the plans, and any hydrants that are placed cover
            them.
        streets: Streets. They are drawn on the plans, and give their name and surface to the pipes
            under them that have none.
        prices: Price list. A table with the columns item, variant, min_size_mm, max_size_mm, unit
            and price. Without one, the design's own prices are used, and then examples.
        shutoff_valves: Existing isolation valves. Points on or near the pipes, the layer that Place
            fittings made, or a table that names each valve's pipe and node. A column called status
            can say open, closed or stuck.
        title: Title of the project. The name of the project or the place.
        add_layout: Add the plans' print layout to the open project. Its layers are added too, in a
            group that is not checked. Only in QGIS. Default: False.
        pipe_prices: The catalogue's prices pay for. What they already include is not billed again.
            One of "auto" (The pipe alone, or laid if the design has a markup), "supply" (The pipe
            alone), "laid" (The pipe, laid in its trench), "reinstated" (The pipe, laid, and the
            surface reinstated). Default: "auto".
        paper: Paper. For the plans and the long sections, in landscape. One of "a3" (A3), "a2"
            (A2), "a1" (A1), "ansi-b" (ANSI B, 11 × 17 in), "ansi-d" (ANSI D, 22 × 34 in). Default:
            "a3".
        plan_scale: Scale of the plans, 1 to. Also for the DXF file. From 50 to 100000. Default:
            2000.
        section_scale: Horizontal scale of the long sections, 1 to. If empty, that of the plans.
            From 50 to 100000.
        vertical_scale: Vertical scale of the long sections, 1 to. If empty, each section takes the
            largest usual scale that fits the paper. From 50 to 100000.
        route_nodes: Routes to draw, by their nodes. Ids between commas, and routes between
            semicolons. A route takes the shortest way through its nodes, and one of a single node
            starts at a source. If no route is given, every main is drawn.
        route_pipes: Routes to draw, by their pipes. Ids between commas, and routes between
            semicolons. Gaps take the shortest way.
        drawing_crs: CRS of the drawings. If empty, the pipes' own if it is true to scale, or else
            their UTM zone.
        drawn_by: Drawn by. For the title block.
        revision: Revision. For the title block, such as A.
        cad_sections: Also write the long sections as DXF. For a large network this takes longer
            than all the rest. Default: False.
        pipe_waste: Waste of pipe (%). Added to each size before it is rounded up to stock lengths.
            From 0 to 100. Default: 5.0.
        stock_length: Stock length of pipe (m). If empty, 6 m, or coils of 100 m for polyethylene up
            to 63 mm. At least 0.1.
        contingency: Contingency (%). Added to the whole bill. From 0 to 100. Default: 0.0.
        surface: Surface where none is known. Such as asphalt or unpaved, as the price list names
            it.
        surface_column: Street surface column. Choose it only where it is not found by its name.
        trench_clearance: Clearance beside a pipe (m). A trench is wider than its pipe by this much
            on each side. From 0 to 5. Default: 0.2.
        least_trench_width: Least width of a trench (m). For the smallest pipes. From 0 to 5.
            Default: 0.45.
        bedding: Bedding (m). Its thickness under and over the pipe. From 0 to 5. Default: 0.1.
        service_size: Size of a service line (mm). For the bill and the plans' notes. It is not
            calculated. From 5 to 300. Default: 25.0.
        currency: Currency. Printed beside costs in the report, such as USD or R$. Nothing is
            converted.
        isolation_valves: Number of new isolation valves. They go where the worst repair shuts off
            the least demand, and include those at the sources. If empty, the usual rule places
            them. At least 0.
        optimise_valves: Optimise as many valves as the usual rule takes. For when you have no
            number in mind. The report shows what other numbers give. Default: False.
        valve_spacing: Greatest spacing of isolation valves (m). For the usual rule. 150 m is
            customary in dense streets. 0 adds none by spacing. At least 0. Default: 450.0.
        trunk_valve_spacing: Greatest spacing of valves on trunk mains (m). For the usual rule, on
            mains with no customers. 0 adds none by spacing. At least 0. Default: 1500.0.
        hydrant_distance: Greatest distance to a hydrant (m). From each building, in a straight
            line. 0 places no hydrants. At least 0. Default: 150.0.
        hydrant_main: Least main preferred for a hydrant (mm). A smaller main gets a hydrant only
            where no such main is near enough. At least 0. Default: 100.0.
        air_valve_spacing: Greatest spacing of air valves (m). Along a main with no branch. 0 adds
            none by spacing. At least 0. Default: 800.0.
        air_valve_ratio: Main's diameter over its air valve's. 8 to 12 is customary. The next
            standard size up is taken. At least 1. Default: 10.0.
        least_rise: Least rise of a summit (m). A smaller summit gets no air valve, and a smaller
            dip no washout. At least 0. Default: 2.0.
        joint_deflection: Turn that needs no bend (°). The joints take this much. Raise it for pipe
            that can be curved, such as HDPE. From 0 to 180. Default: 10.0.
        stuck_valves: Stuck valves. The ids of isolation valves that cannot be turned, between
            commas.
        valve_distance: Greatest distance of a valve from its pipe (m). An isolation valve that is
            farther from every pipe is left out, with a warning. From 0 to 1000. Default: 3.0.
        building_demand: Peak demand of each building (L/s). For buildings with no demand_lps. If
            empty, they share the network's own demand. At least 0.
        longest_service: Longest service line (m). A building that is farther from every pipe is not
            counted as a customer. At least 0. Default: 200.0.
        time_limit: Time limit (s). If empty, the search stops by itself, and the same seed gives
            the same design. At least 0.1.
        seed: Seed. Another seed makes the search on a looped network take another path. At least 0.
            Default: 0.
        min_pressure: Minimum pressure (m). At every node that has no minimum of its own. If empty,
            the preset's, or that of the earlier results, or 10 m. At least 0.
        max_velocity: Maximum velocity (m/s). In every pipe whose catalogue row has no maximum of
            its own. If empty, no limit. At least 0.01.
        preset: Preset of rules. Fills the rules left empty. A starting point, which claims no legal
            compliance. One of "none" (None), "brazil" (Brazil, NBR 12218:2017), "portugal"
            (Portugal), "india" (India, CPHEEO), "us-fire-flow" (US fire flow), "buildable"
            (Buildable: few sizes, and loops that work). Default: "none".
        max_pressure: Maximum pressure (m). At peak and at night, at every node that has no maximum
            of its own. At least 0.
        max_static_pressure: Maximum static pressure (m). At every node, when no water is drawn. At
            least 0.
        max_swing: Maximum pressure swing (m). At every node, between peak and night, or between
            peak and rest. Fires are left out. At least 0.
        storeys: Storeys served. Sets the minimum pressure from the height of the buildings. From 0
            to 200.
        storey_base_pressure: Storey rule: base pressure (m). The minimum is this plus so much a
            storey. If empty, 100 kPa (10.2 m). At least 0.
        pressure_per_storey: Storey rule: pressure a storey (m). Added to the base pressure for each
            storey. If empty, 40 kPa (4.08 m). At least 0.
        velocity_rule: Maximum velocity by diameter. D is the inner diameter. Beside a fixed maximum
            velocity, the lower one holds. One of "auto" (As the preset has it, or none), "none"
            (None), "linear" (0.6 + 1.5 D, with D in m), "power" (0.127 D^0.4, with D in mm).
            Default: "auto".
        min_velocity: Minimum velocity (m/s). At peak. Slower pipes only get a warning, as dead ends
            cannot meet it. At least 0.
        enforce_min_velocity: Enforce the minimum velocity. Makes the minimum velocity a rule for
            new pipes, and not a warning. Default: False.
        max_unit_loss: Maximum unit loss (m/km). Friction loss in every pipe, at peak and at night.
            At least 0.001.
        min_diameter: Minimum diameter (mm). No new pipe has a smaller nominal diameter. At least 0.
        min_segment_length: Minimum segment length (m). No part of a split pipe is shorter. At least
            0.
        never_grow_downstream: Sizes never grow downstream. No new pipe is larger than all the pipes
            that feed it at peak, if those are new. Default: False.
        minor_loss: Local loss coefficient. K in K v²/2g, for every pipe that has none of its own.
            At least 0.
        price_markup: Price markup (%). Added to every catalogue price, for laying, fittings or tax.
            At least -99.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        night_factor: Night demand, as a share of the peak. Adds a night loading, in which maximum
            pressures are checked: 0.2 is a fifth. From 0 to 1.
        night_max_pressure: Maximum pressure at night (m). Replaces the maximum pressure under the
            night loading. At least 0.
        fire_flow: Fire flow (L/s). Drawn at each hydrant in turn, unless the node has a fire_lps of
            its own. At least 0.
        hydrants: Hydrants. Ids of the nodes that draw the fire flow, between commas. If empty,
            every junction.
        fire_min_pressure: Minimum pressure during a fire (m). At every node. If empty, the usual
            minimum holds. At least 0.
        fire_max_velocity: Maximum velocity during a fire (m/s). If empty, no limit: the usual
            limits on velocity and loss are lifted in a fire. At least 0.01.
        fire_demand_factor: Demand during a fire, as a share of the peak. What the other users draw
            while a hydrant is open. If empty, 1. At least 0.
        max_head: Highest source head (m). The level that a free or pumped source may not pass,
            unless it has its own. At least -500.
        free_sources: Sources with a free head. Ids between commas, whose level is to be found. So
            is any that has no head_m.
        head_cost: Cost of a metre of pumping head. The present cost of each metre above a
            reservoir's own level. Or give a tariff. At least 0.
        tariff: Energy tariff (/kWh). The price of a kWh. Pumping head and pipes are then chosen
            together. At least 0.
        pumped_sources: Pumped sources. Ids between commas. If empty, every reservoir is pumped once
            pumping has a price.
        efficiency: Pump efficiency (%). Of pump and motor together. If empty, 70%. From 0.01 to
            100.
        hours_per_year: Pumping hours a year (h). At the peak flow. If empty, 8,760, or 365 times
            the hours that tanks are fed. From 0 to 8784.
        energy_inflation: Energy inflation (%). The yearly rise of the tariff. If empty, 0%. From
            -50 to 100.
        interest: Interest rate (%). The yearly rate that discounts future costs. If empty, 10%.
            From 0 to 100.
        life: Life of the scheme (years). The years of pumping that are paid for. If empty, 20. From
            1 to 200.
        pump_price: Pump price (/kW). What a kW of pumping station costs to build. At least 0.
        cover: Depth of cover (m). How far pipes lie below the DEM's ground. If empty, 1 m. From 0
            to 30.
        ground_tolerance: DEM tolerance (m). How far the ground may seem to lift a pipe above the
            grade line before that fails. Use it for a coarse DEM, or one that includes trees. If
            empty, 0. At least 0.
        surge_allowance: Surge allowance (m). Added to the pressure that every pipe's class must
            bear. At least 0.
        joukowsky_surge: Allow for a sudden stop of the flow. Each pipe's class must also bear the
            Joukowsky surge, for its material and velocity. Default: False.
        feed_hours: Hours a day that tanks are fed (h). Each tank's feed carries the peak day's
            water in this time. If empty, 24. From 1 to 24.
        at_hour: Design hour of a model (h). Hours from the start of an EPANET model's run. If
            empty, the peak of its patterns. At least 0.
        hours: Hours that the design must hold for (h). The design is run this long under the
            network's patterns and controls. No tank may empty or drain from day to day. If empty, a
            model with tanks runs for its own duration. From 0 to 8784.
        demand_curve: Daily demand curve. 24 factors on the demand, one for each hour from midnight,
            in place of the network's own patterns. The design must then hold for 72 hours, unless
            you set the hours.
        size_change_price: Price of a change of size. Paid wherever new pipe changes size along a
            run: where two pipes meet, straight through a tee, or within a split pipe. It is in the
            catalogue's money. At least 0.
        max_sizes: Most sizes in the design. The new pipes have no more different nominal diameters.
            If empty or 0, no limit. At least 0.
        outage_demand: Demand served with a pipe shut (%). With any one pipe of a loop shut, every
            node must still get this share of its peak demand. If empty or 0, no pipe is shut. From
            0 to 100.
        outage_min_pressure: Minimum pressure with a pipe shut (m). Replaces every node's minimum
            while a pipe is shut. If empty, the usual minimum. At least 0.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        output_units: Units of the results. For the report and the bill of quantities. Settings keep
            the units that they name. One of "metric" (Metric: L/s, mm, m), "us" (US: gpm, inches,
            ft, psi). Default: "metric".
        output_flow_unit: Unit of flows in the results. For the report and the bill of quantities.
            The layers get further columns in this unit, and keep their metric ones. One of "auto"
            (As the units of the results say), "lps" (Litres a second), "m3h" (Cubic metres an
            hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute). Default: "auto".
        output_diameter_unit: Unit of diameters in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "mm" (Millimetres), "in" (Inches). Default:
            "auto".
        output_length_unit: Unit of lengths and levels in the results. For the report and the bill
            of quantities. The layers get further columns in this unit, and keep their metric ones.
            One of "auto" (As the units of the results say), "m" (Metres), "ft" (Feet). Default:
            "auto".
        output_pressure_unit: Unit of pressures in the results. For the report and the bill of
            quantities. The layers get further columns in this unit, and keep their metric ones. One
            of "auto" (As the units of the results say), "m" (Metres of water), "kpa" (Kilopascals),
            "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars). Default: "auto".
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["cost"]: Total cost.
        summary["feasible"]: Meets every rule.
        summary["section_sheets"]: Sheets of long sections.
        frame("problems"): Problems. A point for each broken rule and each warning, with the reason.
        frame("bill"): Lines of the bill. A row for each line, with its quantity, rate and amount.
        frame("plan_sheets"): Plans: sheets. Each sheet's own part of the ground, with its number
            and scale.
        frame("plan_points"): Plans: points. The nodes, fittings, structures and chainages, with
            their labels.
        frame("plan_mains"): Plans: mains. A line for each length of one size.
        frame("plan_services"): Plans: service lines. In the drawings' CRS.
        frame("plan_streets"): Plans: streets. In the drawings' CRS.
        frame("plan_buildings"): Plans: buildings. In the drawings' CRS.
        files["plans.pdf"]: Plans. The plan sheets. Only QGIS can make them.
        files["plans.qgz"]: QGIS project of the plans. The editable print layout, with its layers
            inside. Only QGIS can make it.
        files["sections.pdf"]: Long sections. To scale, ready to print.
        files["plan.dxf"]: Plan for CAD. In layers, in a projected CRS. It needs the package ezdxf.
        files["quantities.xlsx"]: Bill of quantities. A workbook with live formulas, and the
            schedules for setting out.
        files["report.html"]: Bill and list of drawings. One printable page that needs no other
            file.
        files["sections.dxf"]: Long sections for CAD. Made only if the setting for it is on.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("drawings", **locals())


@reports_unknown_keywords
def build(
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    tolerance: float | str | None = 1.0,
    join_crossings: bool | None = False,
    high_points: bool | None = False,
    high_point_rise: float | str | None = 2.0,
    bridge_gaps: float | str | None = None,
    drop_cut_off: bool | None = False,
    sources_at_ground: bool | None = False,
    ignore_node_names: bool | None = False,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = "auto",
    dem_scale: float | str | None = 1.0,
    dem_offset: float | str | None = 0.0,
    prefer_dem: bool | None = False,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = "auto",
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = "auto",
    length_unit: Literal["auto", "m", "ft"] | None = "auto",
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    decimal_mark: Literal["auto", "point", "comma"] | None = "auto",
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Build network.

    Turns lines drawn for a map into connected pipes and nodes, ready for Size network. Near ends
    are snapped, and lines are split at T-junctions and at your points. Every repair and every
    remaining fault is marked on the map. Your own layers are not changed.

    A setting that is None is left empty, or takes its default if it has one.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        pipes: Lines. The mains as they were drawn. Their columns carry over to the pipes. Required.
        nodes: Points. Any sources, hydrants or consumers that you have. They are never moved.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own. They join the built
            nodes.
        tanks: Tanks. Tanks that are kept in a layer of their own. They join the built nodes.
        pumps: Pumps. Points on the lines, or lines between them. Each gets its nodes.
        valves: Valves. Points on the lines, or lines between them. Each gets its nodes.
        tolerance: Snapping tolerance (m). Ends and points join what lies within this ground
            distance. From 0 to 200. Default: 1.0.
        join_crossings: Join lines that cross. Turn it on for street lines. Otherwise one pipe
            passes over the other. Default: False.
        high_points: Add nodes at high points. So that the pressure on a ridge between two nodes is
            checked. Needs a DEM or Z. Default: False.
        high_point_rise: Least rise of a high point (m). How far it must stand above the ground on
            both sides of it, along its pipe. At least 0.01. Default: 2.0.
        bridge_gaps: Bridge gaps up to (m). Adds the shortest new pipes that join cut-off parts and
            stray points. From 0 to 2000.
        drop_cut_off: Leave out what is still cut off. Keeps only the parts that have a source, or
            else the longest part. Default: False.
        sources_at_ground: Put sources with no water level at ground level. Right for springs and
            intakes. Otherwise Size network chooses their level. Default: False.
        ignore_node_names: Ignore the end nodes that columns name. Otherwise ends that name the same
            node join it from up to 25 m away. Default: False.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["connected"]: One connected network.
        summary["parts"]: Separate parts.
        summary["errors"]: Errors.
        frame("pipes"): Built pipes. Your lines, cut at every node, with their end nodes and
            lengths.
        frame("nodes"): Built nodes. Your points, tanks and reservoirs, and the new junctions, with
            elevations.
        frame("problems"): Repairs and faults of the lines. Every repair and every remaining fault,
            with its reason.
        frame("pumps"): Built pumps. Your pumps, if any, set on their nodes.
        frame("valves"): Built valves. Your valves, if any, set on their nodes.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("build", **locals())


@reports_unknown_keywords
def demand(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    meters: TableSource | None = None,
    areas: TableSource | None = None,
    raster: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    total_demand: float | str | None = None,
    peak_day_factor: float | str | None = 1.0,
    peak_hour_factor: float | str | None = 1.0,
    occupants: float | str | None = None,
    growth_rate: float | str | None = None,
    years: float | str | None = None,
    losses: float | str | None = 0.0,
    max_distance: float | str | None = 200.0,
    serve_far: bool | None = False,
    add_to_existing: bool | None = False,
    area_method: Literal["length", "area"] | None = "length",
    raster_unit: Literal["cell", "km2", "ha"] | None = "cell",
    meter_unit: Literal[
        "auto", "lps", "lpd", "m3d", "m3month", "m3year", "m3h", "gpm", "gpd"
    ] | None = "auto",
    meter_demand_column: str | None = None,
    meter_population_column: str | None = None,
    area_population_column: str | None = None,
    area_demand_column: str | None = None,
    tolerance: float | str | None = 1.0,
    demand_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = "auto",
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = "auto",
    length_unit: Literal["auto", "m", "ft"] | None = "auto",
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = "auto",
    decimal_mark: Literal["auto", "point", "comma"] | None = "auto",
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Allocate demand.

    Gives each node its demand, from meters, buildings, census areas, a population raster or a
    total. Growth, peak factors and losses apply. Nothing is lost: what lies too far from the
    network is on the problems layer.

    With no such layer, give a total population and its consumption, or a total demand.

    A setting that is None is left empty, or takes its default if it has one.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        meters: Meters or buildings. Each goes to its nearest pipe, with its own demand or its
            people.
        areas: Census areas. Polygons with a population or a demand, which is spread over the pipes
            in each.
        raster: Population raster. The people in each cell go to the pipes nearest them. It may be
            in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        population: Total population. Today's. It is shared as the layers above say, or else by
            length of pipe. At least 0.
        consumption: Consumption a person (L/day). Turns people into demand. At least 0.1.
        total_demand: Total demand (L/s). The mean today. It is shared as the layers above say, or
            else by length of pipe. At least 0.
        peak_day_factor: Peak-day factor. Multiplies all the demand that is allocated. At least
            0.01. Default: 1.0.
        peak_hour_factor: Peak-hour factor. Multiplies all the demand that is allocated. At least
            0.01. Default: 1.0.
        occupants: People in each building. For meters or buildings that have no demand or
            population of their own. At least 0.
        growth_rate: Growth a year (%). Compounded over the years below. From -50 to 50.
        years: Years of growth. From the date of the data to the design horizon. From 0 to 200.
        losses: Water losses (%). Added to all the demand that is allocated: 20 makes it 1.2 times
            as large. At least 0. Default: 0.0.
        max_distance: Greatest distance to a pipe (m). Demand that lies farther away is left out,
            and shown on the problems layer. From 0 to 100000. Default: 200.0.
        serve_far: Allocate what is too far as well. It is still shown on the problems layer.
            Default: False.
        add_to_existing: Add to the nodes' own demands. Otherwise they are replaced. No factor
            applies to them. Default: False.
        area_method: Spread census areas. By length suits people who live along the mains; by area,
            an evenly settled area. One of "length" (By the length of pipe inside each), "area"
            (Evenly by area, to the nearest pipes). Default: "length".
        raster_unit: Unit of the population raster. A count of people in each cell, or a density.
            One of "cell" (People in the cell), "km2" (People a square kilometre), "ha" (People a
            hectare). Default: "cell".
        meter_unit: Unit of metered demand. For meters and areas whose header names none. Automatic
            takes litres a second. One of "auto" (Automatic), "lps" (Litres a second), "lpd" (Litres
            a day), "m3d" (Cubic metres a day), "m3month" (Cubic metres a month), "m3year" (Cubic
            metres a year), "m3h" (Cubic metres an hour), "gpm" (US gallons a minute), "gpd" (US
            gallons a day). Default: "auto".
        meter_demand_column: Demand column of the meters. Choose it only where it is not found by
            its name.
        meter_population_column: Population column of the meters. Choose it only where it is not
            found by its name.
        area_population_column: Population column of the areas. Choose it only where it is not found
            by its name.
        area_demand_column: Demand column of the areas. Choose it only where it is not found by its
            name.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        demand_column: Demand column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["allocated_lps"]: Allocated (L/s).
        summary["left_out_lps"]: Left out (L/s).
        frame("nodes"): Nodes with demands. Your nodes, with demand_lps.
        frame("problems"): Problems. The demand that lies too far from the network.
        frame("pipes"): Pipes. As it was given, so that the results hold the whole network.
        frame("pumps"): Pumps. As it was given, so that the results hold the whole network.
        frame("valves"): Valves. As it was given, so that the results hold the whole network.
        frame("reservoirs"): Reservoirs. As it was given, so that the results hold the whole
            network.
        frame("tanks"): Tanks. As it was given, so that the results hold the whole network.
        frame("epanet"): EPANET settings. As it was given, so that the results hold the whole
            network.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("demand", **locals())


@reports_unknown_keywords
def import_inp(
    network: FilePath | None = None,
    *,
    crs: str | int | None = None,
    encoding: TextOrList | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Import EPANET file.

    Turns an EPANET file in any flow unit into layers in L/s, m and mm, as the network stands at
    time 0. Patterns, controls, rules and the rest go into a table of EPANET settings: give it to
    Export EPANET file to get the whole model back. Files of EPANET 2.3 and unfinished models are
    read too, with a list of what is still missing.

    A setting that is None is left empty, or takes its default if it has one.

    Args:
        network: EPANET file. The network as an EPANET .inp file, in any flow unit. Required.
        crs: CRS of its coordinates. Most EPANET files name none. Leave it empty if the map is only
            a diagram.
        encoding: Text encoding. Of the EPANET file, such as utf-8, cp1252, cp1251 or gbk. If empty,
            a file is read as UTF-8 or in the likeliest code page, and is written as it was read.
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        summary["nodes"]: Nodes.
        summary["pipes"]: Pipes.
        summary["missing"]: Kinds of missing data.
        frame("pipes"): Pipes. Pipes and check valves.
        frame("nodes"): Nodes. Junctions, reservoirs and tanks.
        frame("pumps"): Pumps. Each with its curve or power.
        frame("valves"): Valves. Each with its setting.
        frame("epanet"): EPANET settings. Patterns, controls, rules, times, energy and water
            quality, a line to a row.
        frame("problems"): Problems. What an unfinished model still lacks, and what was changed in
            reading it.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("import_inp", **locals())


@reports_unknown_keywords
def export_inp(
    network: FilePath | None = None,
    *,
    pipes: TableSource | None = None,
    nodes: TableSource | None = None,
    dem: FilePath | None = None,
    reservoirs: TableSource | None = None,
    tanks: TableSource | None = None,
    pumps: TableSource | None = None,
    valves: TableSource | None = None,
    epanet: TableSource | None = None,
    catalogue: TableSource | None = None,
    inp_unit: Literal[
        "auto", "lps", "lpm", "mld", "cmh", "cmd", "gpm", "cfs", "mgd", "imgd", "afd"
    ] | None = "auto",
    encoding: TextOrList | None = None,
    demand_per_m: float | str | None = None,
    population: float | str | None = None,
    consumption: float | str | None = None,
    peak_day_factor: float | str | None = None,
    peak_hour_factor: float | str | None = None,
    losses: float | str | None = None,
    demand_factor: float | str | None = None,
    simultaneity: Literal["auto", "none", "binomial", "clement"] | None = None,
    open_probability: float | str | None = None,
    service_quality: float | str | None = None,
    tolerance: float | str | None = None,
    formula: Literal["auto", "hazen-williams", "darcy-weisbach", "chezy-manning"] | None = None,
    roughness: float | str | None = None,
    hazen_williams: TextOrList | None = None,
    loss_factor: float | str | None = None,
    viscosity: float | str | None = None,
    dem_unit: Literal["auto", "m", "ft", "us-ft"] | None = None,
    dem_scale: float | str | None = None,
    dem_offset: float | str | None = None,
    prefer_dem: bool | None = None,
    dem_crs: str | int | None = None,
    demand_column: str | None = None,
    elevation_column: str | None = None,
    diameter_column: str | None = None,
    flow_unit: Literal["auto", "lps", "m3h", "m3s", "gpm", "m3d", "lpm", "lpd"] | None = None,
    diameter_unit: Literal["auto", "mm", "in", "m"] | None = None,
    length_unit: Literal["auto", "m", "ft"] | None = None,
    pressure_unit: Literal["auto", "m", "kpa", "psi", "ft", "bar"] | None = None,
    decimal_mark: Literal["auto", "point", "comma"] | None = None,
    columns: TextOrList | None = None,
    table_crs: str | int | None = None,
    drop_stored: TextOrList | None = None,
    ignore_stored: bool | None = False,
    progress: Progress | None = None,
) -> Outcome:
    """Export EPANET file.

    Writes a network as an EPANET file, with the diameters that it has or that Size network gave it.
    With the table of EPANET settings from an import, the file keeps its patterns, controls, rules
    and units.

    A setting that is None is left empty, or takes its default if it has one.
    Where the pipes hold earlier results, it first takes the value stored with them.
    A number is in the unit shown, unless it is text with a unit, such as "20 ft".

    Args:
        network: EPANET file, instead of layers. The network as an EPANET .inp file, in any flow
            unit, or as a JalTantra workbook. It may also be a GeoPackage with the layers pipes and
            nodes.
        pipes: Pipes. A line layer, or a table that names each pipe's end nodes and length. Beside a
            network file, it adds columns to that file's pipes by id.
        nodes: Nodes. A point layer or a table of junctions and sources, with demands and heads.
            Beside a network file, it adds columns to that file's nodes by id.
        dem: Elevation model (DEM). Gives a ground level to every node that has no elevation, and
            the ground along the pipes. It may be in any CRS.
        reservoirs: Reservoirs. Sources that are kept in a layer of their own.
        tanks: Tanks. Tanks that are kept in a layer of their own.
        pumps: Pumps. Lines from suction to delivery, points on nodes, or a table that names end
            nodes.
        valves: Valves. Lines in the direction of flow, points on nodes, or a table that names end
            nodes.
        epanet: EPANET settings. The table of patterns and controls that Import EPANET file makes
            beside its layers.
        catalogue: Pipe catalogue. Gives the inner diameter and roughness of each nominal size.
        inp_unit: Flow unit of the EPANET file. Automatic takes the imported file's, or else L/s. US
            flows bring feet and psi. One of "auto" (Automatic), "lps" (Litres a second), "lpm"
            (Litres a minute), "mld" (Megalitres a day), "cmh" (Cubic metres an hour), "cmd" (Cubic
            metres a day), "gpm" (US gallons a minute), "cfs" (Cubic feet a second), "mgd" (Million
            US gallons a day), "imgd" (Million imperial gallons a day), "afd" (Acre-feet a day).
            Default: "auto".
        encoding: Text encoding. Of the EPANET file, such as utf-8, cp1252, cp1251 or gbk. If empty,
            a file is read as UTF-8 or in the likeliest code page, and is written as it was read.
        demand_per_m: Demand along pipes (L/s/m). On top of node demands. Give a trunk main a
            demand_lps_per_m of 0 to leave it out. At least 0.
        population: Population along pipes. Spread by length over the pipes with an empty
            demand_lps_per_m. At least 0.
        consumption: Consumption a person (L/day). Turns the population along pipes, and the nodes'
            population, into demand. At least 0.
        peak_day_factor: Peak-day factor. Multiplies the demand that comes from population. If
            empty, 1. At least 0.
        peak_hour_factor: Peak-hour factor. Multiplies the demand that comes from population. A
            tank's feed carries the demand without it. If empty, 1. At least 0.
        losses: Water losses (%). Added to the demand that comes from population: 20 makes it 1.2
            times as large. At least 0.
        demand_factor: Demand factor. Multiplies every demand but fire flows, for growth or a peak.
            If empty, 1. At least 0.
        simultaneity: Taps that are not all open. Each pipe of a branch is designed for the flow
            that the taps beyond it seldom exceed. A node's demand is then its flow with all its
            taps open, and its column 'taps' says how many it has. One of "auto" (As the preset has
            it, or all open), "none" (All open), "binomial" (Binomial, for equal taps), "clement"
            (Clément's formula, for irrigation outlets). Default: "auto".
        open_probability: Chance that a tap is open. At the peak: 0.4 is 40% of the time. A node's
            own open_probability replaces it. From 0.001 to 1.
        service_quality: Service quality. The chance that a pipe's design flow is enough for its
            open taps. If empty, 0.95. From 0.5 to 1.
        tolerance: Connection tolerance (m). A pipe's end joins the nearest node within this ground
            distance. At least 0. Default: 1.0.
        formula: Head-loss formula. Automatic takes the formula that the inputs state, or else
            Hazen-Williams. One of "auto" (Automatic), "hazen-williams" (Hazen-Williams),
            "darcy-weisbach" (Darcy-Weisbach), "chezy-manning" (Chezy-Manning). Default: "auto".
        roughness: Default roughness. For pipes and sizes that give none: C for Hazen-Williams (130
            if empty), mm for Darcy-Weisbach (0.1), or Manning's n (0.011). At least 1e-06.
        hazen_williams: Hazen-Williams constants K,A,B. In J = K Q^A / (C^A D^B), in SI units. If
            empty, EPANET's 10.667,1.852,4.871.
        loss_factor: Loss factor. Multiplies all friction loss: 1.1 allows 10% for fittings. From
            0.1 to 10. Default: 1.0.
        viscosity: Relative viscosity. For Darcy-Weisbach, relative to water at 20 °C. If empty, the
            file's, or else 1. At least 0.01.
        dem_unit: Vertical unit of the DEM. Automatic takes the unit that the file declares, or else
            metres. One of "auto" (Automatic), "m" (Metres), "ft" (Feet), "us-ft" (US survey feet).
            Default: "auto".
        dem_scale: DEM scale. Multiplies the DEM's values, after any scale that the file itself
            declares. At least 1e-06. Default: 1.0.
        dem_offset: DEM offset (m). Added to every level taken from the DEM: -1 lays the pipes 1 m
            below the ground. Default: 0.0.
        prefer_dem: Take every elevation from the DEM. Otherwise a node's own elevation wins, and
            the DEM fills only the empty cells. Default: False.
        dem_crs: CRS of the DEM. For a DEM whose file has no CRS, or the wrong one. Its cells are
            not moved.
        demand_column: Demand column. Choose it only where it is not found by its name.
        elevation_column: Elevation column. Choose it only where it is not found by its name.
        diameter_column: Existing diameter column. Choose it only where it is not found by its name.
        flow_unit: Unit of flows in tables. The unit of columns whose header names none. Automatic
            takes the first unit in the list, or WNTR's SI units in layers that WNTR wrote. The log
            says which was used. One of "auto" (Automatic), "lps" (Litres a second), "m3h" (Cubic
            metres an hour), "m3s" (Cubic metres a second), "gpm" (US gallons a minute), "m3d"
            (Cubic metres a day), "lpm" (Litres a minute), "lpd" (Litres a day). Default: "auto".
        diameter_unit: Unit of diameters in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "mm" (Millimetres), "in"
            (Inches), "m" (Metres). Default: "auto".
        length_unit: Unit of lengths and levels in tables. The unit of columns whose header names
            none. Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres), "ft"
            (Feet). Default: "auto".
        pressure_unit: Unit of pressures in tables. The unit of columns whose header names none.
            Automatic takes the first unit in the list, or WNTR's SI units in layers that WNTR
            wrote. The log says which was used. One of "auto" (Automatic), "m" (Metres of water),
            "kpa" (Kilopascals), "psi" (Pounds a square inch), "ft" (Feet of water), "bar" (Bars).
            Default: "auto".
        decimal_mark: Decimal mark in tables. Needed only where a table leaves it unclear whether
            1.250 means 1250 or 1.25. One of "auto" (Automatic), "point" (Point (1,250.5)), "comma"
            (Comma (1.250,5)). Default: "auto".
        columns: Other column names. Names the columns that are not found by themselves, as in
            pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column.
        table_crs: CRS of tables. The CRS of the x and y or WKT columns of a table, and of any layer
            that has none. Longitude and latitude are otherwise taken to be in WGS 84.
        drop_stored: Stored settings to switch off. Pipes with results hold the settings and the
            catalogue of their run, which fill whatever you leave empty or at its default. Name
            those to leave out, between commas, as in max_velocity, loss_factor, catalogue.
        ignore_stored: Ignore all stored settings. Uses none of the settings, nor the catalogue,
            that pipes with results hold. Default: False.
        progress: Receives the log and the progress, and can cancel the run.

    Returns:
        An `Outcome`, which holds these where they apply.

        files["design.inp"]: EPANET file. Opens in EPANET 2.2.

    Raises:
        InputError: An input or a setting is wrong. Its `messages` list the faults.
        CancelledError: `progress` cancelled the run.
    """
    return run("export_inp", **locals())
