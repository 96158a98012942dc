"""A table is built once, and rendered for the terminal, as HTML or as Markdown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from math import floor, log10

import rich.box
import rich.console
import rich.table
from rich.text import Text

from oteg.report.results import NOT_MEASURABLE, STALLED, Result


@dataclass
class Table:
    """Rows of text for the terminal, HTML or Markdown. Whoever reports makes and shows it."""

    headings: Sequence[str]
    numeric: range
    """The columns that are aligned to the right."""
    rows: list[Sequence[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def show(self) -> None:
        table = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for number, heading in enumerate(self.headings):
            is_numeric = number in self.numeric
            table.add_column(heading, justify="right" if is_numeric else "left", overflow="fold")
        for row in self.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console = rich.console.Console()
        if not console.is_terminal:
            console.width = 200
        console.print(table)
        for note in self.notes:
            console.print(Text(printable(note)), soft_wrap=True)

    def to_html(self) -> str:
        rows = [self._html_row("th", self.headings), *(self._html_row("td", r) for r in self.rows)]
        notes = [f'<p class="note">{escape(note)}</p>' for note in self.notes]
        return "\n".join(["<table>", *rows, "</table>", *notes])

    def to_markdown(self) -> str:
        rule = ["--:" if n in self.numeric else "---" for n in range(len(self.headings))]
        rows = [[cell.replace("|", r"\|") for cell in row] for row in (self.headings, *self.rows)]
        lines = [f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])]
        return "\n\n".join(["\n".join(lines), *self.notes]) + "\n"

    def _html_row(self, tag: str, cells: Sequence[str]) -> str:
        opening = (f"<{tag}>", f'<{tag} class="number">')
        tagged = (f"{opening[n in self.numeric]}{escape(c)}</{tag}>" for n, c in enumerate(cells))
        return f"<tr>{''.join(tagged)}</tr>"


def printable(name: str) -> str:
    """A control character would act on a terminal, and make a drawing unreadable."""
    return "".join(each if each.isprintable() or each == "\n" else "?" for each in name)


def figure(value: float | None) -> str:
    """Three significant digits, and never an exponent."""
    if value is None:
        return ""
    decimals = max(2 - floor(log10(abs(value))), 0) if value else 0
    return f"{value:,.{min(decimals, 4)}f}"


def results_table(results: Sequence[Result]) -> Table:
    headings = ["test", "topology", "router", "n", "median ms", "p95", "spread"]
    headings += ["resolution", "lost", "passed on ms", "own SPF ms", "CPU ms", "RSS MB"]
    table = Table(headings, range(3, len(headings)))
    for result in results:
        summary, lost = result.summary, result.detail("lost_probes")
        times = (summary.median, summary.p95, summary.spread) if summary else (None,) * 3
        row = [result.title, result.topology, result.dut, str(len(result.samples_ms))]
        row += [*map(figure, (*times, result.median_of("resolution_ms")))]
        row += [f"{sum(lost):,.0f}" if lost else ""]
        medians = map(result.median_of, ("passed_on_ms", "whitebox_ms", "cpu_ms"))
        row += map(figure, (*medians, result.rss_mb))
        if remarks := _remarks(result):
            mark = f"[{len(table.notes) + 1}]"
            table.notes.append(f"{mark} {result.dut}: {'; '.join(remarks)}")
            row[4] = f"{row[4]} {mark}".strip()
        table.rows.append(row)
    return _without_empty_columns(table)


def _remarks(result: Result) -> list[str]:
    voids = [sample.void for sample in result.samples if sample.void and not sample.stalled]
    remarks = [
        result.not_measurable and f"{NOT_MEASURABLE}: {result.not_measurable}",
        voids and f"{len(voids)} void, the first because {voids[0]}",
        result.stalls and f"{result.stalls} void because {STALLED}",
        result.busy_percent and f"the machine was {result.busy_percent:.0f}% busy",
        result.error and f"stopped: {result.error}",
    ]
    return [remark for remark in remarks if isinstance(remark, str) and remark]


def _without_empty_columns(table: Table) -> Table:
    first = table.numeric.start
    used = [n for n in range(len(table.headings)) if n < first or any(r[n] for r in table.rows)]
    headings, *rows = [[row[n] for n in used] for row in (table.headings, *table.rows)]
    return Table(headings, range(first, len(used)), [*rows], table.notes)
