"""YAML as plain texts, lists and mappings, so that a router named ``no`` or ``01`` stays so."""

import re
from typing import Any

import yaml

from oteg.topology.formats.source import Source

_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


class _Loader(yaml.SafeLoader):
    """Knows only empty values and merge keys."""

    yaml_implicit_resolvers = {  # noqa: RUF012 - PyYAML's own attribute
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        """Without repeats, which merges of merges would multiply beyond any memory."""
        super().flatten_mapping(node)
        node.value = list({id(key): (key, value) for key, value in node.value}.values())


def read_document(source: Source) -> dict[str, Any]:
    try:
        document = yaml.load(re.sub("(?m)^```.*", "", source.text), _Loader)
    except yaml.MarkedYAMLError as error:
        source.line = error.problem_mark.line + 1 if error.problem_mark else None
        hint = " (fill in the template first)" if "{{" in source.text else ""
        raise ValueError(f"this is not valid YAML: {error.problem}{hint}") from None
    except Exception as error:  # PyYAML lets all kinds out on an explicit tag that does not fit
        raise ValueError(f"this is not valid YAML: {error}") from None
    return mapping(document, "the file")


def mapping(value: object, what: str) -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise ValueError(f"{what} must be a mapping of names to values")
    return {str(key): inner for key, inner in value.items()}


def sequence(value: object, what: str) -> list[Any]:
    if value is None:
        return []
    if not isinstance(value, list):
        raise ValueError(f"{what} must be a list")
    return value


def setting(path: str, *scopes: object) -> Any:
    """From the first scope that has it. ``a.b`` may be one key, or ``b`` within ``a``."""
    head, _, rest = path.partition(".")
    for scope in scopes:
        if not isinstance(scope, dict):
            continue
        value = scope.get(path)
        if value is None and rest:
            value = setting(rest, scope.get(head))
        if value is not None:
            return value
    return None


def text(path: str, *scopes: object) -> str:
    """A `setting` that is one word or number, and else nothing."""
    value = setting(path, *scopes)
    return value if isinstance(value, str) else ""
