"""Whether the router is safe to switch off: every process is drained, and nothing depends on it."""

from collections.abc import Generator, Iterator, Sequence

from ospfd.protocol.instance import Instance


def dependents(asked: Instance, instances: Sequence[Instance]) -> Generator[None, None, list[str]]:
    """What stands in the way, apart from the drain of the process that is asked."""
    found = yield from asked.drain_reports.dependents.find()
    for other in (each for each in instances if each is not asked):
        reports, key = other.drain_reports, other.context.key
        if reports.is_out:
            theirs = yield from reports.dependents.find()
            found += (f"{key}: {each}" for each in theirs)
        else:
            found.append(f"{key} is not drained")
    return found


def log_verdict(drained: Instance, instances: Sequence[Instance]) -> Iterator[None]:
    context = drained.context
    if found := (yield from dependents(drained, instances)):
        what = context.key if len(instances) > 1 else "the router"
        message = f"{what} is drained, but not safe to switch off: {'; '.join(found)}"
        context.log.fault((context.key, context.scheduler.now), "spf", message)
    else:
        context.log.info("spf", "the router is drained, and safe to switch off")
