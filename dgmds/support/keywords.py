"""The keywords that public calls and commands share are defined once, as fields of a dataclass.

`Settings` defines those of the messages, and `Placement` those of the engine. A public function
lists them in its signature, for editors and `help()`, and hands its `locals()` to `from_keywords`.
A command does the same with its flags. A test holds their defaults to the fields'.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

Group = TypeVar("Group")


def from_keywords(group: type[Group], keywords: Mapping[str, Any], **others: Any) -> Group:
    """A dataclass from those keywords that are its fields. `others` take precedence."""
    return group(**keywords_for(group, keywords) | others)


def keywords_for(group: Any, keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: keywords[field.name] for field in fields(group) if field.name in keywords}
