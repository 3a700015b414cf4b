"""The words that type, action and status columns may hold."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from typing import TypeVar

from ...model.network import Action, NodeKind, NodeRole, ValveKind, ValveStatus
from ...tables.units import normalize

Meaning = TypeVar("Meaning")


class Fitting(Enum):
    """What a feature may be besides the model's own kinds."""

    BREAK_TANK = "break_tank"
    BOUNDARY_VALVE = "boundary_valve"
    PUMP = "pump"
    VALVE = "valve"  # one that only opens and closes, unless a valve type says more
    CHECK_VALVE = "cv"


def _meanings(spellings: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {
        normalize(word): meaning for meaning, words in spellings.items() for word in words.split()
    }


_PUMP = "pump pumps booster pump_station bomba elevatoria bombeo"
_VALVES: dict[ValveKind | Fitting, str] = {
    ValveKind.PRV: "prv vrp reducing_valve pressure_reducing pressure_reducing_valve "
    "valvula_redutora valvula_redutora_pressao valvula_reductora valvula_reductora_presion",
    ValveKind.PSV: "psv vsp pressure_sustaining pressure_sustaining_valve",
    ValveKind.PBV: "pbv pressure_breaker pressure_breaker_valve",
    ValveKind.FCV: "fcv flow_control flow_control_valve",
    ValveKind.TCV: "tcv throttle throttle_control_valve",
    ValveKind.GPV: "gpv general_purpose_valve",
    Fitting.CHECK_VALVE: "cv check check_valve non_return non_return_valve nrv retencao "
    "valvula_retencao retencion valvula_retencion",
    Fitting.VALVE: "valve valves valvula gate gate_valve isolation isolation_valve butterfly "
    "sluice sluice_valve air air_valve washout registro gaveta borboleta ventosa descarga "
    "compuerta mariposa purga sov",
}
VALVE_TYPES = _meanings(_VALVES)
LINK_TYPES: dict[str, ValveKind | Fitting] = {**VALVE_TYPES, **_meanings({Fitting.PUMP: _PUMP})}
BOREHOLE = "borehole"
_BOREHOLES = (
    "borehole boreholes bore_hole bore bh well wells tubewell tube_well borewell bore_well "
    "deep_well dug_well poco pocos poco_artesiano poco_tubular poco_profundo furo furo_artesiano "
    "pozo pozos pozo_profundo pozo_tubular pozo_perforado perforacion sondeo"
)
BOREHOLE_TYPES = _meanings({True: _BOREHOLES})
_TRANSIT = "transit transito passagem paso"
TRANSIT_TYPES = _meanings({NodeRole.TRANSIT: _TRANSIT})
NODE_TYPES: dict[str, NodeKind | ValveKind | Fitting] = {
    **LINK_TYPES,
    **_meanings(
        {
            NodeKind.JUNCTION: "junction junctions j node demand hydrant tap standpipe tee end "
            "no juncao hidrante consumo nodo nudo union conexion " + _TRANSIT,
            NodeKind.RESERVOIR: "reservoir reservoirs r source spring intake rnf reservatorio "
            "fonte nascente captacao manancial reservorio embalse fuente captacion manantial "
            + _BOREHOLES,
            NodeKind.TANK: "tank tanks water_tower storage esr rnv tanque caixa_d_agua deposito "
            "estanque",
        }
    ),
    **_meanings(
        {
            Fitting.BREAK_TANK: "break_tank bpt break_pressure_tank caixa_quebra_pressao "
            "camara_rompe_presion camara_rompepresion crp",
            Fitting.BOUNDARY_VALVE: "boundary_valve zone_valve valvula_limitrofe valvula_frontera",
        }
    ),
}
LOCK = "lock"  # a new pipe whose size the user has fixed
ACTIONS: dict[str, Action | str] = _meanings(
    {
        LOCK: "lock locked travar travado travada bloquear bloqueado bloqueada",
        Action.NEW: "new proposed novo nova projetado projetada nuevo nueva proyectado",
        Action.KEEP: "keep existing manter existente mantener conservar",
        Action.PARALLEL: "parallel duplicate paralelo paralela duplicar",
        Action.REPLACE: "replace substituir trocar reemplazar sustituir",
    }
)
STATUSES: dict[str, ValveStatus | Fitting] = {
    **_meanings(
        {
            ValveStatus.OPEN: "open opened on aberto aberta ligada abierto abierta",
            ValveStatus.CLOSED: "closed off fechado fechada desligada cerrado cerrada",
            ValveStatus.ACTIVE: "active ativo ativa activo activa",
        }
    ),
    "cv": Fitting.CHECK_VALVE,
}
