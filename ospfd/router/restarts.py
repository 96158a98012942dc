"""What each process needs in order to restart gracefully, and the file that holds it all."""

import json
from collections.abc import Mapping
from typing import TypeAlias

from ospfd.config.model import OSPFV2, Config, OspfConfig, ProcessKey
from ospfd.net.ip import NO_ROUTER, Family
from ospfd.protocol.lifecycle.restart import RestartState

SEVERAL_VERSION = 2
"""Of a file that names each process. Version 1 is the state of a lone OSPFv2 process."""

Restarts: TypeAlias = Mapping[ProcessKey, RestartState]


def encode_restarts(restarts: Restarts) -> str:
    if [key.kind for key in restarts] == [OSPFV2]:
        return next(iter(restarts.values())).to_json()
    processes = [
        {"key": key.numbered._asdict(), "state": json.loads(state.to_json())}
        for key, state in restarts.items()
    ]
    return json.dumps({"version": SEVERAL_VERSION, "processes": processes})


def decode_restarts(text: str) -> Restarts:
    match json.loads(text):
        case {"version": version, "processes": list(processes)} if version == SEVERAL_VERSION:
            return dict(map(_decode_process, processes))
    return {OSPFV2: RestartState.from_json(text)}


def _decode_process(process: object) -> tuple[ProcessKey, RestartState]:
    match process:
        case {"key": {"version": int(v), "family": int(f), "number": int(n)}, "state": state}:
            return ProcessKey(v, Family(f), n), RestartState.from_json(json.dumps(state))
    raise ValueError("a process needs a key and a state")


def can_restart(key: ProcessKey, ospf: OspfConfig) -> bool:
    """OSPFv2's grace-LSAs are opaque ones."""
    return ospf.graceful_restart.enabled and (ospf.opaque or key.version == 3)


def restarts_to_resume(
    config: Config, stored: Restarts | None, routes_survived: bool, wall_clock: float
) -> Restarts:
    """Which processes start gracefully, given what the last run left on disk and in the kernel.

    A reboot and a clean stop leave no route, so there is nothing that could go on forwarding.
    Routes without a stored state are what a crash leaves.
    """
    if stored is not None:
        if not routes_survived and any(state.has_routes for state in stored.values()):
            return {}
        return {_heir(config, key, state): state for key, state in stored.items()}
    return {
        key.numbered: RestartState(
            NO_ROUTER, wall_clock + ospf.graceful_restart.grace_period, (), is_planned=False
        )
        for key, ospf in config.processes.items()
        if routes_survived and not ospf.shutdown and can_restart(key, ospf)
    }


def _heir(config: Config, key: ProcessKey, state: RestartState) -> ProcessKey:
    """A lone process's state has no number. It goes by its router ID, or else to the first."""
    keys = config.keys_like(key) if key.number is None else []
    same_id = [each for each in keys if config.wanted_router_id(each) == state.router_id]
    return (same_id or keys or [key])[0].numbered
