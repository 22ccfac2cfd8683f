"""Where the bridge gets its replies from."""

import gzip
import io
import zlib
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from platformd.bridge.reading import MAX_BYTES, FeedError, Reading
from platformd.files.text import MB

Fetch = Callable[[], Awaitable[bytes]]


class Reply(NamedTuple):
    data: bytes | None
    """None if the service has nothing to say."""
    unchanged: bool = False
    """It has no data, as they would be the same as last time."""
    made: int = 0
    """For a format that has no stamp of its own. 0 if it is not known."""
    complete: bool = False
    """For a format that does not say so itself: whether it has all the changes there are."""
    only_plans: bool = False


class Source:
    async def reply(self) -> Reply:
        """Raises `FeedError`."""
        raise NotImplementedError

    def goes_on(self, reading: Reading) -> bool:
        """Is told of each good reading, and says whether another reply belongs to this poll."""
        if reading.more_data:
            reading.warnings.append("the feed is cut short: it says MoreData, and cannot be asked")
        return False

    def failed(self, error: FeedError) -> None:
        """Is told when a reply did not come, or could not be used."""


class Fetched(Source):
    def __init__(self, fetch: Fetch) -> None:
        self._fetch = fetch

    async def reply(self) -> Reply:
        return Reply(await self._fetch())


def unpacked(data: bytes) -> bytes:
    """Some servers send a gzip file, and do not say so in a header."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise FeedError("the gzip data are broken or cut short") from None
    if len(data) > MAX_BYTES:
        raise FeedError(f"unpacked, the reply is over the limit of {MAX_BYTES // MB} MB")
    return data
