"""The names of columns as words, so that stop_lat, StopLat and "Stop lat." are one name."""

import re
from functools import lru_cache

_UNIT = r"( (deg(rees)?|dd|decimal|wgs ?84))*"
LATITUDE = rf"(.* |decimal)?(lat|latitude?|latitudine|breitengrad){_UNIT}"
LONGITUDE = rf"(.* |decimal)?(lon|lng|long|longitude?|longitudine|längengrad){_UNIT}"


@lru_cache(maxsize=1 << 14)
def words_of(name: str) -> str:
    """In small letters, one space apart."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(re.findall(r"[^\W_]+", parted.lower()))
