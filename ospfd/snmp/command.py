"""``ospfd snmp``."""

import signal
import socket
import sys
from math import inf
from pathlib import Path
from time import monotonic, sleep

import click

from ospfd.cli.command import socket_option
from ospfd.client import connect
from ospfd.errors import UserError
from ospfd.snmp.mibs import SUBTREES, read_mibs
from ospfd.snmp.session import MibView, Subagent

RETRY_INTERVAL = 1
FRESH_FOR = 1
"""Seconds. A walk is hundreds of requests, and one reading of the router serves them all."""
PATIENCE = 5
"""The seconds for which snmpd or the router may be silent."""


@click.command()
@click.option(
    "--agentx",
    type=click.Path(path_type=Path, readable=False),
    default="/var/agentx/master",
    show_default=True,
    help="snmpd's AgentX socket.",
)
@socket_option
def snmp(agentx: Path, socket_path: Path) -> None:
    """Serve OSPF-MIB and OSPFV3-MIB through snmpd, read-only.

    It waits for snmpd and for the router, and outlives their restarts.

    \b
    Example:
      ospfd snmp --agentx /var/agentx/master
    """
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    SnmpService(agentx, socket_path).run()


class SnmpService:
    """Stands between snmpd and the router, either of which may be away."""

    def __init__(self, agentx: Path, control: Path) -> None:
        self._agentx = agentx
        self._control = control
        self._view, self._read_at = MibView({}), -inf
        self._said: dict[Path, str] = {}

    def run(self) -> None:
        while True:
            try:
                self._serve()
            except (FileNotFoundError, ConnectionRefusedError):
                self._log_master('snmpd is not running here, or lacks "master agentx"')
            except PermissionError:
                self._log_master('this user may not connect (see "agentXPerms" in snmpd.conf)')
            except (OSError, UserError) as error:
                self._log_master(getattr(error, "strerror", None) or str(error))
            sleep(RETRY_INTERVAL)

    def _serve(self) -> None:
        """Until the session ends."""
        subagent = Subagent(SUBTREES, self._fresh_view, self._log_master)
        with socket.socket(socket.AF_UNIX) as master:
            master.settimeout(PATIENCE)
            master.connect(str(self._agentx))
            master.sendall(subagent.open())
            while True:
                try:
                    data = master.recv(1 << 16)
                except TimeoutError:
                    master.sendall(subagent.register())
                    continue
                if not data:
                    raise UserError("snmpd has gone")
                for answer in subagent.receive(data):
                    master.sendall(answer)

    def _fresh_view(self) -> MibView:
        """Empty while the router is away, since old values would say that all is well."""
        if monotonic() > self._read_at + FRESH_FOR:
            try:
                with connect(self._control, timeout=PATIENCE) as router:
                    self._view = MibView(read_mibs(router))
                self._log(self._control, f"{self._control}: ospfd answers")
            except UserError as error:
                self._view = MibView({})
                self._log(self._control, str(error))
            self._read_at = monotonic()
        return self._view

    def _log_master(self, news: str) -> None:
        self._log(self._agentx, f"{self._agentx}: {news}")

    def _log(self, about: Path, line: str) -> None:
        """A fault that lasts is told once."""
        if self._said.get(about) != line:
            self._said[about] = line
            click.echo(line, err=True)
