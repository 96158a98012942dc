"""What every part of the protocol is given."""

from dataclasses import dataclass
from random import Random

from ospfd.config.model import Config, OspfConfig, ProcessKey
from ospfd.net.ip import RouterId
from ospfd.protocol.state.events import EventLog
from ospfd.protocol.state.scheduler import Scheduler
from ospfd.wire.codec import Codec


@dataclass(slots=True)
class Context:
    """The clock, the log and the settings. Only the instance changes it, on a new configuration."""

    scheduler: Scheduler
    log: EventLog
    random: Random
    router_id: RouterId
    config: Config
    """As this process sees it: see `config.process_view`."""
    ospf: OspfConfig
    key: ProcessKey
    codec: Codec
