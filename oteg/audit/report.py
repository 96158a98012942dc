"""The findings of ``oteg plan audit`` as JSON. ``text`` prints the same value."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence

import click
import numpy as np

from ospfd.net.ip import format_address
from oteg.audit import design
from oteg.audit.design import Json
from oteg.audit.failures import Failure, FailureSweep, Outcome, single_failures
from oteg.plan.forwarding.model import RoutingModel
from oteg.plan.forwarding.wiring import Flags, Floats
from oteg.plan.groups import Ends
from oteg.plan.traffic.evaluation import EQUAL
from oteg.plan.workload import Workload, rounded

FORMAT = 1


def audit_report(
    workload: Workload, threshold: float, groups: Mapping[str, Sequence[Ends]]
) -> Json:
    """Shows its progress on a terminal."""
    model = RoutingModel(workload.topology)
    sweep, failures = FailureSweep(model, workload), list(single_failures(model, workload, groups))
    limits = np.maximum(sweep.utilizations, threshold) * EQUAL
    losses, overloads = [], []
    quiet = not sys.stderr.isatty()
    with click.progressbar(failures, label="failures", file=sys.stderr, hidden=quiet) as bar:
        for outcome in map(sweep.outcome, bar):
            if outcome.cut_off or outcome.lost:
                losses.append(_loss(model, outcome))
            if full := _links(workload, outcome.utilizations, outcome.utilizations > limits):
                overloads.append(_named(outcome.failure) | {"overloaded": full})
    losses.sort(key=lambda e: (-len(e["unreachable"]), -len(e["prefixes_lost"]), -e["demand_lost"]))
    overloads.sort(key=lambda each: -each["overloaded"][0]["utilization"])
    cuts = [each for each in losses if each["unreachable"]]
    return {
        "format": FORMAT,
        "topology": workload.topology.name,
        "areas": list(map(format_address, model.areas)),
        "failures": len(failures),
        "warnings": model.warnings,
        "summaries": [each.to_json() for each in model.differences],
        "single_points": {
            "routers": [each["failure"] for each in cuts if each["kind"] == "router"],
            "links": [each["links"][0] for each in cuts if each["kind"] == "link"],
            "groups": [each["failure"] for each in cuts if each["kind"] == "group"],
        },
        "cuts": cuts,
        "black_holes": [each for each in losses if not each["unreachable"]],
        "relative": workload.is_relative,
        "threshold": threshold,
        "overloaded": _links(workload, sweep.utilizations, sweep.utilizations > threshold * EQUAL),
        "overloads": overloads,
        "single_homed": design.single_homed(model),
        "asymmetric_costs": design.asymmetric_costs(workload.network),
        "one_way_links": design.one_way_links(workload.topology),
        "duplicate_subnets": design.duplicate_subnets(model),
    }


def _named(failure: Failure) -> Json:
    return {"kind": failure.kind, "failure": failure.name, "links": failure.links}


def _loss(model: RoutingModel, outcome: Outcome) -> Json:
    return _named(outcome.failure) | {
        "unreachable": [model.topology.routers[router].name for router in outcome.cut_off],
        "prefixes_lost": model.prefixes_of(outcome.lost),
        "demand_lost": rounded(outcome.lost_demand),
    }


def _links(workload: Workload, utilizations: Floats, are_listed: Flags) -> list[Json]:
    """The fullest first."""
    network = workload.network
    return [
        network.ends_of(edge)
        | {"name": network.edge_name(edge), "utilization": rounded(utilizations[edge])}
        for edge in sorted(np.flatnonzero(are_listed).tolist(), key=lambda e: -utilizations[e])
    ]
