"""A zip archive of several files, such as a chat's export, is read as a folder is."""

import logging
import re
from collections.abc import Callable

from dgmds.errors import InputError
from dgmds.files.unpacking import Unpacked, members_of, unpack_member
from dgmds.text.read.tables import Found
from dgmds.text.read.talk.messages import NoProseError

logger = logging.getLogger(__name__)

_MEDIA = re.compile(r"(?i).*\.(?:jpe?g|png|gif|webp|heic|tgs|mp[34]|m4a|mov|webm|opus|ogg|wav)")


def read(archive: Unpacked, read_file: Callable[[Unpacked], Found]) -> Found:
    for member in members_of(archive):
        name, begun = f"{archive.name}/{member.at}", False
        if _MEDIA.fullmatch(member.name):
            continue
        try:
            with unpack_member(member, name) as file:
                for found in read_file(file):
                    begun = True
                    yield found
        except InputError as error:
            cause = str(error) if str(error).startswith(name) else f"{name}: {error}"
            level = logging.DEBUG if isinstance(error, NoProseError) else logging.WARNING
            logger.log(level, "skipped %s%s", "the rest of " * begun, cause)
