import json
import math
from urllib.parse import unquote

from hypothesis import given
from hypothesis import strategies as st

from gateway.outputs.mqtt.topics import Topics, topic_level
from gateway.storage.records import Sample


@given(st.text(st.one_of(st.characters(codec="utf-8"), st.sampled_from("%/+#2F\0\x7f\uffff"))))
def test_any_name_becomes_one_legal_level_and_decodes_again(name):
    level = topic_level(name)
    assert unquote(level) == name
    assert not set(level) & set("/+#\0\x7f\uffff")


def test_an_ordinary_name_stays_readable():
    assert topic_level("Węzeł 7/A") == "Węzeł 7%2FA"


def test_a_number_that_json_cannot_hold_goes_as_null():
    (message,) = Topics("kvwatch", "box").sample(Sample(0, readings={"plc": {"flow": math.nan}}, clock_doubtful=True))
    assert json.loads(message.payload) == {
        "gateway": "box",
        "name": "plc",
        "time": "1970-01-01T00:00:00Z",
        "clock_doubtful": True,
        "points": {"flow": None},
    }
