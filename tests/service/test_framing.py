import base64
import gzip
import json

import pytest

from platformd.log import Record
from platformd.service.framing import unwrap
from platformd_schemas import EventError

EVENT = {"type": "unpin", "station": "halt", "train": "A"}
TEXT = json.dumps(EVENT).encode()
CLOUD = {"specversion": "1.0", "id": "1", "source": "/tms", "type": "org.example.unpin"}


def events_in(value):
    value = value if isinstance(value, bytes) else json.dumps(value).encode()
    return [json.loads(message) for message in unwrap(Record(0, None, value, 0))]


@pytest.mark.parametrize(
    "value",
    [
        TEXT,
        b"\x00\x00\x00\x00\x01" + TEXT,
        b"\x00\x00\x00\x00\x7b" + TEXT,
        b"\x00" + bytes(7) + b"\x01" + TEXT,
        b"\x00\x00\x00\x00\x01[%s]" % TEXT,
        b"\xef\xbb\xbf \n[%s]" % TEXT,
        CLOUD | {"data": EVENT},
        CLOUD | {"data": [EVENT]},
        CLOUD | {"data": TEXT.decode()},
        CLOUD | {"data_base64": base64.b64encode(TEXT).decode()},
        CLOUD | {"data": {"station": "halt", "train": "A"}},
        CLOUD | {"data": EVENT, "station": "halt"},
        [CLOUD | {"data": EVENT}],
    ],
)
def test_a_wrapped_event_is_the_event(value):
    assert events_in(value) == [EVENT]


def test_an_event_may_have_a_field_that_a_cloud_event_has_too():
    assert events_in(EVENT | {"specversion": "1.0"}) == [EVENT | {"specversion": "1.0"}]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b"\x00\x00\x00\x00\x01\x0aunpin", "Avro or Protobuf"),
        (b"\x00", "Avro or Protobuf"),
        (b"Obj\x01\x04", "Avro container"),
        (b"\xc3\x01" + bytes(9), "Avro in its single-object"),
        (gzip.compress(TEXT, mtime=0), "gzip"),
        (TEXT.decode().encode("utf-16"), "UTF-16"),
        (CLOUD, "CloudEvent has no JSON"),
        (CLOUD | {"data_base64": "AAEC"}, "CloudEvent has no JSON"),
        ([], "1 to 1,000 events, not 0"),
        ([EVENT] * 1_001, "not 1,001"),
        (["x" * 2**20], "over the limit"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_another_format_is_refused_by_its_name(value, cause):
    with pytest.raises(EventError, match=cause):
        events_in(value)
