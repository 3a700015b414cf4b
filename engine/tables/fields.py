"""Every input column, with its aliases in English, Portuguese, Spanish, WNTR and Gusnet."""

from __future__ import annotations

from ..model.network import Formula
from . import units
from .headers import Field

_ANY_ID = "name nome nombre codigo code cod identifier identificador label"

NODE_ID = Field(
    "id",
    "node_id id_node node_name junction_id id_no id_nodo node no nodo nudo junction "
    f"dc_id {_ANY_ID} ponto punto tank_id reservoir_id reserv_id",
)
LINK_ID = Field(
    "id",
    "pipe_id link_id pump_id valve_id id_pipe pipe_name id_trecho id_tramo trecho tramo "
    f"dc_id {_ANY_ID} pipe link tubo tuberia arc_id iso_valve_id",
)

NODE_TYPE = Field("type", "node_type tipo tipo_no tipo_nodo kind")
ELEVATION = Field(
    "elevation_m",
    "elevation elev cota cota_terreno cota_topografica elevacao elevacion altitude altitud "
    "ground_level ground_elevation z",
    units.LEVEL,
    negative=True,
    option="elevation_column",
)
DEMAND = Field(
    "demand_lps",
    "demand base_demand demanda demanda_base consumo consumo_base consumption vazao caudal gasto q "
    "nodal_demand demanda_nodal vazao_nodal vazao_no caudal_nodal base_dem",
    units.FLOW,
    negative=True,
    option="demand_column",
)
HEAD = Field(
    "head_m",
    "head base_head total_head fixed_head source_head water_level hgl carga carga_hidraulica "
    "carga_total nivel_agua nivel_d_agua cota_piezometrica altura_piezometrica altura_total",
    units.LEVEL,
    negative=True,
)
MAX_HEAD = Field(
    "max_head_m", "max_head maximum_head carga_maxima carga_max", units.LEVEL, True, True
)
YIELD = Field(
    "yield_lps",
    "yield safe_yield source_yield well_yield borehole_yield spring_yield max_supply "
    "available_flow rendimento vazao_fonte vazao_poco vazao_disponivel vazao_outorgada "
    "vazao_explotacao rendimiento caudal_fuente caudal_pozo caudal_disponible caudal_aforado aforo",
    units.FLOW,
    zero_is_empty=True,
)
MIN_PRESSURE = Field(
    "min_pressure_m",
    "min_pressure minimum_pressure pressure_min min_press p_min pressao_minima pressao_min "
    "presion_minima presion_min",
    units.PRESSURE,
    negative=True,
)
MAX_PRESSURE = Field(
    "max_pressure_m",
    "max_pressure maximum_pressure pressure_max max_press p_max pressao_maxima pressao_max "
    "presion_maxima presion_max",
    units.PRESSURE,
    zero_is_empty=True,
)
OUTLET_PRESSURE = Field(
    "outlet_pressure_m",
    "outlet_pressure pressao_saida pressao_jusante presion_salida",
    units.PRESSURE,
)
INLET_PIPE = Field("inlet_pipe", "trecho_entrada tramo_entrada")
HOUSE_REDUCERS = Field("house_reducers", "redutores_prediais reductores_domiciliarios")
CONNECTIONS = Field(
    "connections", "service_connections houses households ligacoes conexiones acometidas"
)
STOREYS = Field("storeys", "stories floors pavimentos andares pisos plantas", zero_is_empty=True)
POPULATION = Field("population", "pop populacao poblacion habitantes inhabitants people")
TAPS = Field("taps", "outlets faucets torneiras grifos llaves tomas bocas")
OPEN_PROBABILITY = Field(
    "open_probability",
    "p_open prob_open probabilidade_abertura probabilidad_apertura",
    zero_is_empty=True,
)
FIRE_FLOW = Field(
    "fire_lps",
    "fire fire_flow fire_demand incendio vazao_incendio caudal_incendio",
    units.FLOW,
    zero_is_empty=True,
)
EMITTER = Field(
    "emitter_lps", "emitter emitter_coefficient emissor emisor emitt_coef emitter_coeff", units.FLOW
)
EMITTER_EXPONENT = Field("emitter_exponent", "emit_exp", zero_is_empty=True)
PRESSURE_DRIVEN = (
    Field("pda_min_m", quantity=units.PRESSURE),
    Field("pda_req_m", quantity=units.PRESSURE),
    Field("pda_exp"),
)
LEVEL = Field("level_m", "init_level initial_level nivel_inicial ini_level", units.LEVEL)
MIN_LEVEL = Field("min_level_m", "min_level minimum_level nivel_minimo nivel_min", units.LEVEL)
MAX_LEVEL = Field("max_level_m", "max_level maximum_level nivel_maximo nivel_max", units.LEVEL)
TANK_DIAMETER = Field(
    "tank_diameter_m", "tank_diameter diametro_tanque diameter diametro", units.LEVEL
)
TANK_VOLUME = Field("volume_m3", "volume volumen capacity capacidade capacidad", units.VOLUME)
VOLUME_CURVE = Field("volume_curve", "vol_curve vol_curve_name curva_volume curva_volumen")
OVERFLOW = Field("overflow", "overflows extravasa rebose")

X = Field("x", "easting east este leste e abscissa abscisa")
Y = Field("y", "northing north norte n ordenada")
LONGITUDE = Field("longitude", "lon long lng longitud")
LATITUDE = Field("latitude", "lat latitud")
WKT = Field("wkt", "wkt_geom geometry geom the_geom geometria shape")

FROM_NODE = Field(
    "from_node",
    "start_node start_node_name from from_id node_from node1 start upstream_node no_inicial "
    "no_inicio no_montante no_origem no1 montante inicio origem de nodo_inicial nodo_inicio "
    "nodo_origen nudo_inicial nodo1 nudo1 desde origen",
)
TO_NODE = Field(
    "to_node",
    "end_node end_node_name to to_id node_to node2 end downstream_node no_final no_fim "
    "stop_node "
    "no_jusante no_destino no2 jusante fim destino para nodo_final nodo_fin nodo_destino "
    "nudo_final nodo2 nudo2 hasta fin",
)
LENGTH = Field(
    "length_m",
    "length pipe_length len comprimento extensao compr comp longitud largo l",
    units.LENGTH,
)
LINK_TYPE = Field("link_type", "type tipo kind")
ACTION = Field("action", "acao accion intervencao intervencion")
DIAMETER = Field(
    "diameter_mm",
    "diameter nominal_diameter diametro_nominal diametro dn nominal diam dia pipe_size size "
    "bitola d outside_diameter outer_diameter diametro_externo diametro_exterior od",
    units.DIAMETER,
    zero_is_empty=True,
    option="diameter_column",
)
INNER = Field(
    "inner_mm",
    "inner inner_diameter internal_diameter inside_diameter bore diametro_interno "
    "diametro_interior diam_interno diam_int d_int di",
    units.DIAMETER,
    zero_is_empty=True,
)
_ROUGHNESS = "roughness rugosidade rugosidad roughness_coefficient coef_rugosidade coef_rugosidad"
_ROUGHNESS += " rough_coeff"
_C = "roughness_c hazen_williams hazen_williams_c c_hw hw_c c_factor coeficiente_c coef_c"
ROUGHNESS = {
    Formula.HAZEN_WILLIAMS: Field(
        "roughness", f"{_C} {_ROUGHNESS} rugosidade_c rugosidad_c c", zero_is_empty=True
    ),
    Formula.DARCY_WEISBACH: Field(
        "roughness",
        f"{_ROUGHNESS} absolute_roughness rugosidade_absoluta rugosidad_absoluta ks epsilon",
        units.WALL_ROUGHNESS,
        zero_is_empty=True,
    ),
    Formula.CHEZY_MANNING: Field(
        "roughness", f"manning_n manning n_manning roughness_n {_ROUGHNESS}", zero_is_empty=True
    ),
}
MINOR_LOSS = Field(
    "minor_loss",
    "minor_losses loss_coefficient loss_coeff perda_localizada perdas_localizadas "
    "perdida_menor perdidas_menores perdida_local",
)
MATERIAL = Field("material", "pipe_material mat")
WALL_THICKNESS = Field(
    "wall_mm",
    "wall_thickness wall thickness espessura espessura_parede espesor espesor_pared",
    units.THICKNESS,
    zero_is_empty=True,
)
SDR = Field("sdr", "dimension_ratio standard_dimension_ratio rde", zero_is_empty=True)
FOLLOWS_GROUND = Field(
    "follows_ground",
    "follow_ground follows_the_ground follows_terrain segue_terreno segue_o_terreno "
    "acompanha_terreno acompanha_o_terreno sigue_terreno sigue_el_terreno",
)
GROUP = Field("group", "size_group grupo")
DEMAND_PER_M = Field(
    "demand_lps_per_m",
    "demand_per_m demanda_linear demanda_metro vazao_marcha vazao_linear consumo_linear "
    "caudal_unitario",
    units.FLOW_PER_LENGTH,
)
DESIGN_FLOW = Field(
    "design_flow_lps",
    "design_flow vazao_projeto vazao_dimensionamento caudal_diseno caudal_projeto gasto_diseno",
    units.FLOW,
)
STATUS = Field("status", "initial_status valve_status estado estado_inicial ini_status")
CHECK_VALVE = Field("check_valve", "cv valvula_retencao valvula_retencion retencao retencion")
FORMULA = Field("formula", "headloss_formula")
VISCOSITY = Field("viscosity", "relative_viscosity", zero_is_empty=True)

CURVE = Field("curve", "pump_curve head_curve headloss_curve curva curva_bomba pump_curve_name")
CURVE_NAME = Field(
    "curve_id", "id_hf_curve pump_curv_id id_head_loss head_loss_id id_vol_curve vol_curve_id"
)
OUTLET_PIPE = Field("outlet_pipe", "to_arc trecho_saida tramo_salida")
PUMP_TYPE = Field("pump_type")
POWER = Field("power_kw", "power potencia", units.POWER, zero_is_empty=True)
SPEED = Field("speed", "base_speed relative_speed")
PUMP_FLOW = Field(
    "flow_lps", "flow duty_flow discharge vazao caudal q", units.FLOW, zero_is_empty=True
)
PUMP_HEAD = Field(
    "head_m", "head duty_head altura_manometrica altura amt hm h", units.LEVEL, zero_is_empty=True
)
VALVE_TYPE = Field("valve_type", "valv_type tipo_valvula link_type type tipo kind")
_SETTING = "initial_setting ajuste consigna parametro"
PRESSURE_SETTING = Field("setting", f"pressure_setting {_SETTING}", units.PRESSURE, negative=True)
FLOW_SETTING = Field("setting", f"flow_setting {_SETTING}", units.FLOW)
THROTTLE_SETTING = Field("setting", f"throttle_setting {_SETTING}")

NOMINAL = Field("diameter_mm", DIAMETER.aliases + " de", units.DIAMETER)
OUTSIDE = Field(
    "outside_mm",
    "outside_diameter outer_diameter external_diameter diametro_externo diametro_exterior od de",
    units.DIAMETER,
)
PRICED_LENGTH = Field(
    "priced_length_m",
    "priced_length price_basis per unit units uom unit_measure sold_as "
    "sold_by unidade unidad unidade_medida unidad_medida un und unid ud um",
    units.LENGTH,
)
PRICE = Field(
    "cost_per_m",
    "cost price unit_cost unit_price preco custo preco_unitario custo_unitario precio costo "
    "coste precio_unitario costo_unitario valor valor_unitario rate",
    units.PRICE,
    option="price_column",
)
PRESSURE_CLASS = Field(
    "pressure_class_m",
    "pressure_class pressure_rating classe_pressao pressao_nominal pressao_servico "
    "clase_presion presion_nominal presion_trabajo pn",
    units.PRESSURE,
    zero_is_empty=True,
)
MAX_VELOCITY = Field(
    "max_velocity_ms",
    "max_velocity maximum_velocity v_max velocidade_maxima velocidade_max velocidad_maxima "
    "velocidad_max",
    units.VELOCITY,
    zero_is_empty=True,
)
MAX_FLOW = Field(
    "max_flow_lps",
    "max_flow maximum_flow q_max vazao_maxima vazao_max caudal_maximo caudal_max",
    units.FLOW,
    zero_is_empty=True,
)
PRICE_NOTE = Field("price_note")

ITEM = Field("item", "fitting peca pieza accesorio insumo")
VARIANT = Field("variant", "variante angle angulo surface superficie")
ITEM_SIZE = Field("size_mm", "size dn diameter diametro", units.DIAMETER, zero_is_empty=True)
LEAST_SIZE = Field(
    "min_size_mm", "min_size min_diameter min_dn dn_min diametro_minimo", units.DIAMETER
)
MOST_SIZE = Field(
    "max_size_mm", "max_size max_diameter max_dn dn_max diametro_maximo", units.DIAMETER
)
ITEM_UNIT = Field("unit", "unidade unidad un und")
ITEM_PRICE = Field("price", PRICE.aliases)

TANK_COST = Field("cost", "price total_cost tank_cost custo preco valor costo coste precio")
TANK_WISH = Field("tank", "tank_site reservatorio tanque deposito")
BOOSTER_WISH = Field("booster", "booster_pump elevatoria rebombeo")

HOUR = Field("hour", "hours from_hour start_hour hora horario time clock from start inicio desde h")
FACTOR = Field("factor", "multiplier pattern shared fator multiplicador coeficiente coefficient")

STREET_TYPE = Field(
    "street_type",
    "highway fclass road_type type kind class tipo tipo_via classe clase",
    option="street_type_column",
)
COST_FACTOR = Field(
    "cost_factor", "price_factor factor fator fator_custo factor_costo", zero_is_empty=True
)
EXTRA_COST = Field(
    "extra_cost_per_m",
    "extra_cost extra_price surcharge reinstatement custo_extra acrescimo costo_extra recargo",
    units.PRICE,
)
BARRED = Field("barred", "forbidden excluded proibido proibida prohibido prohibida")

RESULT_SIZE = Field("ww_dn_mm", quantity=units.DIAMETER)
RESULT_SECOND_SIZE = Field("ww_dn2_mm", quantity=units.DIAMETER, zero_is_empty=True)
RESULT_LENGTH = Field("ww_len_m", quantity=units.LENGTH)
RESULT_SECOND_LENGTH = Field("ww_len2_m", quantity=units.LENGTH, zero_is_empty=True)
RESULT_FROM = Field("ww_from")
RESULT_TO = Field("ww_to")
RESULT_FLOW = Field("ww_q_lps", quantity=units.FLOW, negative=True)
RESULT_DESIGN = Field("ww_laid")
RESULT_CONNECTIONS = Field("ww_conn")
RESULT_SCHEME = Field("ww_scheme")
RESULT_PROFILE = Field("ww_prof")
RESULT_TAPPINGS = Field("ww_tapping")
RESULT_ELEVATION = Field("ww_elev_m", quantity=units.LEVEL, negative=True)
RESULT_HEAD = Field("ww_head_m", quantity=units.LEVEL, negative=True)
RESULT_SOURCE_HEAD = Field("ww_src_m", quantity=units.LEVEL, negative=True)

# Marks an imported layer, whose curves and settings have no header to name their units.
IMPORTED = "ww_units"

NAMES = (NODE_ID, LINK_ID, FROM_NODE, TO_NODE, GROUP, MATERIAL)
COORDINATES = (X, Y, LONGITUDE, LATITUDE, WKT)  # often pasted in, with their own decimal mark
ALL = (
    *(value for value in tuple(globals().values()) if isinstance(value, Field)),
    *ROUGHNESS.values(),
)
