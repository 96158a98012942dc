"""One HTML page that needs no other file and runs no script."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape

from oteg.report.plots import Plot, draw_plots
from oteg.report.results import Recording, Result
from oteg.report.tables import Table, results_table

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>OSPF benchmark report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 68rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin-top: 2.5rem }
img { width: 100% }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; text-align: left; border-bottom: 1px solid #e5e5e5 }
.number { text-align: right; white-space: nowrap }
.note { color: #555; font-size: .9em; margin: .4rem 0 }
pre { background: #f6f6f6; padding: .8rem; overflow-x: auto }
</style>
<h1>OSPF benchmark report</h1>"""


def render_page(
    recordings: Sequence[Recording], opening: Mapping[str, Table] | None = None
) -> bytes:
    """The `opening` tables come first, each under its heading."""
    results = _told_apart([result for each in recordings for result in each.results])
    hosts = dict.fromkeys(_describe_host(each.host) for each in recordings if each.host)
    parts = [_HEAD, *(f'<p class="note">{escape(host)}</p>' for host in hosts)]
    for heading, table in (opening or {}).items():
        parts += [f"<h2>{escape(heading)}</h2>", table.to_html()]
    parts += map(_figure, draw_plots(results))
    parts += ["<h2>All results</h2>", results_table(results).to_html()]
    parts += ['<p class="note">Spread is the interquartile range. CPU is for one sample.</p>']
    parts += ["<h2>Routers and their settings</h2>", *_settings(results), "</html>\n"]
    return "\n".join(parts).encode(errors="replace")


def _told_apart(results: Sequence[Result]) -> list[Result]:
    """Two versions under one name would be drawn as one router, and fitted with one curve."""
    versions: dict[str, set[str]] = defaultdict(set)
    for result in results:
        versions[result.dut] |= {result.version} - {""}
    return [
        replace(r, dut=f"{r.dut} ({r.version})") if r.version and len(versions[r.dut]) > 1 else r
        for r in results
    ]


def _describe_host(host: Mapping[str, str]) -> str:
    return "; ".join(f"{name} {value}" for name, value in host.items())


def _figure(plot: Plot) -> str:
    title, source = escape(plot.title), b64encode(plot.image).decode()
    return (
        f'<h2>{title}</h2>\n<img alt="{title}" src="data:image/svg+xml;base64,{source}">\n'
        f'<p class="note">{escape(plot.caption)}</p>'
    )


def _settings(results: Sequence[Result]) -> list[str]:
    tests: dict[tuple[str, str, str], dict[str, None]] = {}
    for result in results:
        if result.test != "whitebox":
            tests.setdefault((result.dut, result.version, result.settings), {})[result.test] = None
    return [
        f"<details><summary>{escape(dut if version in dut else f'{dut} ({version})')}"
        f" in {escape(', '.join(names))}</summary>"
        f"<pre>{escape(settings or 'not recorded')}</pre></details>"
        for (dut, version, settings), names in tests.items()
    ]
