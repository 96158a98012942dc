"""What one OSPF process sees of the configuration: itself, and its own side of each interface.

So the protocol need not know that there are other processes, or which version a line was for.
"""

from dataclasses import fields, replace
from functools import reduce

from ospfd.config.devices import overlay
from ospfd.config.model import Config, InterfaceConfig, InterfaceOspf, Key, OspfConfig, ProcessKey

_BFD_INTERVALS = ("bfd_settings", "bfd_profile")


def seen_by(config: Config, key: ProcessKey) -> Config:
    """It has only that process. What needs no change is shared with `config`, not copied."""
    interfaces = {name: _interface(config, key, name) for name in config.interfaces}
    chains = {
        name: {key_id: each for key_id, each in chain.items() if is_usable(key, key_id, each)}
        for name, chain in config.key_chains.items()
    }
    processes = {key: _process(config, key)}
    return replace(config, processes=processes, interfaces=interfaces, key_chains=chains)


def is_usable(process: ProcessKey, key_id: int, key: Key) -> bool:
    """OSPFv2 has one byte for a key's ID, and OSPFv3 has no MD5."""
    return key_id <= 0xFF if process.version == 2 else key.algorithm != "md5"


def sources_of(config: Config, key: ProcessKey) -> list[ProcessKey]:
    """The other processes whose routes, or whose default route, this one may announce."""
    ospf = config.processes[key]
    named = {key.source(name) for name in ospf.redistribute}
    return [
        each.numbered
        for each in config.processes
        if each != key
        and (each.numbered in named or (ospf.default_information and each.family is key.family))
    ]


def _process(config: Config, key: ProcessKey) -> OspfConfig:
    """An address joins the process whose ``network`` fits it best, and of equals the first."""
    ospf, keys = config.processes[key], config.keys_like(key)
    if any(key.numbered in sources_of(config, each) for each in config.processes):
        ospf = replace(ospf, is_source=True)
    if len(keys) == 1:
        return ospf
    owners: dict[tuple[int, int], ProcessKey] = {}
    own, rivals = [], []
    for owner in keys:
        for each in config.processes[owner].networks:
            if owners.setdefault((each.address, each.wildcard), owner) != owner:
                continue
            if owner == key:
                own.append(each)
            else:
                rivals.append(each)
    return replace(ospf, networks=own, rival_networks=tuple(rivals))


def _interface(config: Config, key: ProcessKey, name: str) -> InterfaceConfig:
    section = config.interfaces[name]
    if key.version == 3:
        section = _as_for_ospfv3(section, key)
    passive = config.processes[key].passive_interfaces.get(name)
    if section.passive is None and passive is not None:
        section = replace(section, passive=passive)

    def rival(number: int | None) -> int | None:
        joined = config.joined_by(key._replace(number=number))
        return None if joined == key else number or (joined or key).id

    if section.area is None and not section.address_areas:
        return section
    process_id = None if section.area is None else rival(section.process_id)
    others = {
        address: other
        for address in section.address_areas
        if (other := rival(section.address_processes.get(address, section.process_id)))
    }
    return replace(
        section,
        process_id=process_id,
        area=None if process_id else section.area,
        address_areas={a: area for a, area in section.address_areas.items() if a not in others},
        address_processes=others,
    )


def _as_for_ospfv3(section: InterfaceConfig, key: ProcessKey) -> InterfaceConfig:
    """A line that names the family beats one that names the process, and that a general one."""
    scopes = [scope for scope in section.ospfv3 if scope.covers(key)]
    scopes.sort(key=lambda scope: (scope.family is None, scope.number is None, str(scope)))
    device = InterfaceOspf(**{name: getattr(section, name) for name in _BFD_INTERVALS})
    own = reduce(overlay, [*(section.ospfv3[scope] for scope in scopes), device])
    return replace(section, ospfv3={}, **{f.name: getattr(own, f.name) for f in fields(own)})
