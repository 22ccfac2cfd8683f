"""Unpacks Kafka's record batches: https://kafka.apache.org/documentation/#recordbatch

aiokafka's own reader raises for ever on a header name that is not UTF-8 and on a marker that
compaction has emptied, and it unpacks a batch of any size.
"""

import mmap
import struct
from collections.abc import Iterator
from typing import NamedTuple

import cramjam
from aiokafka.errors import KafkaError
from aiokafka.record.legacy_records import LegacyRecordBatch
from aiokafka.record.util import calc_crc32c

UNPACKED_BYTES = 64 * 2**20
"""The most that one batch may unpack to."""

_FRAME = struct.Struct(">qi4xb")  # first offset, length of the rest, format
_HEADER = struct.Struct(">17xIhiqqq6xi")
_LENGTH_END, _CRC_END = 12, 21
_CODEC, _LOG_APPEND_TIME, _TRANSACTIONAL, _CONTROL = 0x07, 0x08, 0x10, 0x20
_GZIP, _SNAPPY, _LZ4, _ZSTD = 1, 2, 3, 4
_JAVA_SNAPPY = b"\x82SNAPPY\x00"
_ABORT = b"\x00\x00"


class Entry(NamedTuple):
    """A record of any topic."""

    offset: int
    timestamp: int
    """In milliseconds."""
    key: bytes | None = None
    value: bytes | None = None
    headers: tuple[tuple[bytes | None, bytes | None], ...] = ()
    timed_by_broker: bool = False
    fault: str | None = None
    """Why the batch that ends at this offset cannot be read."""


class Batch:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.first, _, self._format = _FRAME.unpack_from(data)
        header = _HEADER.unpack_from(data) if self._format >= 2 else (0,) * 7
        self._crc, self._flags, span, self._time, self._last_time, producer, self._count = header
        self.last: int = self.first + span
        self.producer: int | None = producer if self._flags & _TRANSACTIONAL else None
        self.is_marker = bool(self._flags & _CONTROL)

    @property
    def is_intact(self) -> bool:
        return self._format < 2 or bool(calc_crc32c(self._data[_CRC_END:]) == self._crc)

    @property
    def aborts(self) -> bool:
        return self.is_marker and any((each.key or b"")[2:4] == _ABORT for each in self.entries())

    def entries(self) -> Iterator[Entry]:
        """What cannot be read comes as one entry with a `fault`."""
        try:
            if self._format < 2:
                for old in LegacyRecordBatch(self._data, self._format):
                    yield Entry(old.offset, old.timestamp or 0, old.key, old.value)
            elif self.is_intact:
                yield from self._parse(_unpack(self._data[_HEADER.size :], self._flags & _CODEC))
            else:
                raise ValueError("its checksum is wrong")
        except (ValueError, IndexError, KafkaError, cramjam.DecompressionError) as error:
            fault = f"the batch of offsets {self.first} to {self.last} cannot be read: {error}"
            yield Entry(self.last, self._last_time, fault=fault)

    def _parse(self, body: bytes) -> Iterator[Entry]:
        by_broker, at = bool(self._flags & _LOG_APPEND_TIME), 0
        for _ in range(self._count):
            length, at = _number(body, at)
            end = at + length
            later, at = _number(body, at + 1)
            step, at = _number(body, at)
            key, at = _field(body, at)
            value, at = _field(body, at)
            count, at = _number(body, at)
            headers = []
            for _ in range(count):
                name, at = _field(body, at)
                content, at = _field(body, at)
                headers.append((name, content))
            if at != end or not 0 <= step <= self.last - self.first:
                raise ValueError("a record is malformed")
            time = self._last_time if by_broker else self._time + later
            yield Entry(self.first + step, time, key, value, tuple(headers), by_broker)


def split(fetched: bytes) -> Iterator[Batch]:
    """The whole batches in a fetch, whose last one may be cut short."""
    at = 0
    while at + _FRAME.size <= len(fetched):
        _, length, format = _FRAME.unpack_from(fetched, at)
        end = at + _LENGTH_END + length
        if end > len(fetched) or end - at < (_HEADER if format >= 2 else _FRAME).size:
            return
        yield Batch(fetched[at:end])
        at = end


def _unpack(packed: bytes, codec: int) -> bytes:
    if not codec:
        return packed
    # The system gives this memory only as far as it is written to.
    with mmap.mmap(-1, UNPACKED_BYTES, access=mmap.ACCESS_COPY) as room:
        try:
            if codec == _SNAPPY:
                return _unpack_snappy(packed)
            library = {_GZIP: cramjam.gzip, _LZ4: cramjam.lz4, _ZSTD: cramjam.zstd}[codec]
            return room[: library.decompress_into(packed, room)]
        except KeyError:
            raise ValueError(f"its compression, number {codec}, is unknown") from None
        except (cramjam.DecompressionError, OverflowError):
            limit = UNPACKED_BYTES // 2**20
            raise ValueError(f"it unpacks to over {limit} MiB, or not at all") from None


def _unpack_snappy(packed: bytes) -> bytes:
    """Java writes a header, then blocks that each have their length. Others write one block."""
    blocks, at = [], 16
    if not packed.startswith(_JAVA_SNAPPY):
        blocks, at = [packed], len(packed)
    while at < len(packed):
        end = at + 4 + int.from_bytes(packed[at : at + 4])
        blocks.append(packed[at + 4 : end])
        at = end
    if sum(map(cramjam.snappy.decompress_raw_len, blocks)) > UNPACKED_BYTES:
        raise OverflowError
    return b"".join(map(cramjam.snappy.decompress_raw, blocks))


def _number(body: bytes, at: int) -> tuple[int, int]:
    """A zigzag varint, and the place after it."""
    value = shift = 0
    while (byte := body[at]) & 0x80 and shift < 63:
        value |= (byte & 0x7F) << shift
        shift, at = shift + 7, at + 1
    value |= byte << shift
    return (value >> 1) ^ -(value & 1), at + 1


def _field(body: bytes, at: int) -> tuple[bytes | None, int]:
    length, at = _number(body, at)
    return (None, at) if length < 0 else (body[at : at + length], at + length)
