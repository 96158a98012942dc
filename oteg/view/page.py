"""Joins the frame, the scripts and the content into one HTML document."""

import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any

SCRIPTS = (
    "cytoscape.min.js",
    *("routing.js", "external.js", "impact.js"),
    *("map.js", "search.js", "panel.js", "bookmark.js", "main.js"),
)


def render_page(content: dict[str, Any]) -> str:
    """Names come from the user's file, and stand only in the JSON, where none can end the element.

    The page's policy lets no other script run, and nothing be fetched.
    """
    scripts = [_read(name) for name in SCRIPTS]
    digests = (b64encode(sha256(script.encode()).digest()).decode() for script in scripts)
    return Template(_read("page.html")).substitute(
        allowed_scripts=" ".join(f"'sha256-{digest}'" for digest in digests),
        style=_read("page.css"),
        content=json.dumps(content, separators=(",", ":")).replace("<", r"\u003c"),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )


def _read(name: str) -> str:
    return files("oteg.view").joinpath("data", name).read_text("utf-8")
