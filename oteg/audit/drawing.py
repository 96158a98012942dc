"""What ``oteg plan audit`` finds, as lists beside the map."""

from oteg.audit.design import Json
from oteg.audit.text import sections, title
from oteg.view.findings import Finding, Findings

COLORS = {"cuts": "#f4a6a6", "black_holes": "#f4a6a6", "one_way_links": "#56b4e9"}
"""The lists that are marked from the start. More would hide the loads."""


def findings_of(found: Json) -> list[Findings]:
    return [
        Findings(
            f"{title(key, found).capitalize()}: {len(lines):,}",
            [
                Finding(text, routers, [(link["from"], link["to"]) for link in links])
                for text, routers, links in lines
            ],
            COLORS.get(key),
        )
        for key, lines in sections(found, most=1).items()
    ]
