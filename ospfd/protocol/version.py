"""All that differs between OSPFv2 and OSPFv3, chosen once when a process starts."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ospfd.config.model import ProcessKey
from ospfd.protocol.adjacency.setup import SettingsSource
from ospfd.protocol.origination.describer import Describer
from ospfd.protocol.origination.originator import Originator
from ospfd.protocol.origination.prefix_lsas import PrefixLsas
from ospfd.protocol.packets.authentication import SequenceClock
from ospfd.protocol.packets.rules import PacketRules
from ospfd.protocol.state.context import Context
from ospfd.protocol.state.inventory import InterfaceTable
from ospfd.protocol.state.records import Database, Interface
from ospfd.routing.outgoing import Gateway
from ospfd.routing.readers.reader import LsaReader
from ospfd.wire.codec import Codec
from ospfd.wire.lsa import Kind, Lsa

# The imports of each version are local, so that one that is not configured is never loaded.


class Version(NamedTuple):
    """The parts that know a version, beside the context's codec. Every other part serves both."""

    settings: SettingsSource
    packets: PacketRules[Any]
    reader: LsaReader
    describer: Describer
    prefix_lsas: Callable[[Context, Originator, Database, Kind], PrefixLsas]
    gateways_on: Callable[[Interface], tuple[Gateway, ...]] = lambda _: ()
    follow_link_lsa: Callable[[Interface, Lsa], None] = lambda *_: None


def codec_for(key: ProcessKey) -> Codec:
    if key.version == 2:
        from ospfd.wire.v2.codec import OSPFV2_CODEC

        return OSPFV2_CODEC
    from ospfd.wire.v3.codec import CodecV3

    return CodecV3(key.family)


def version_for(context: Context, clock: SequenceClock, interfaces: InterfaceTable) -> Version:
    return (_version_2 if context.key.version == 2 else _version_3)(context, clock, interfaces)


def _version_2(context: Context, clock: SequenceClock, interfaces: InterfaceTable) -> Version:
    from ospfd.protocol.v2.own_lsas import DescriberV2, PrefixLsasV2
    from ospfd.protocol.v2.packets import PacketRulesV2
    from ospfd.protocol.v2.settings import SettingsV2
    from ospfd.routing.readers.v2 import ReaderV2

    return Version(
        SettingsV2(context),
        PacketRulesV2(context, clock),
        ReaderV2(),
        DescriberV2(context),
        PrefixLsasV2,
    )


def _version_3(context: Context, clock: SequenceClock, interfaces: InterfaceTable) -> Version:
    from ospfd.protocol.v3.gateways import follow_link_lsa, gateways_on
    from ospfd.protocol.v3.own_lsas import DescriberV3, PrefixLsasV3
    from ospfd.protocol.v3.packets import PacketRulesV3
    from ospfd.protocol.v3.settings import SettingsV3
    from ospfd.routing.readers.v3 import ReaderV3
    from ospfd.wire.v3.codec import CodecV3

    codec = context.codec
    assert isinstance(codec, CodecV3)
    return Version(
        SettingsV3(context, codec),
        PacketRulesV3(context, clock),
        ReaderV3(codec.family),
        DescriberV3(context, codec, interfaces),
        PrefixLsasV3,
        gateways_on,
        follow_link_lsa,
    )
