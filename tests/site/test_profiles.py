from fnmatch import filter as matching
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.site.loader import SiteError, parse_site
from gateway.site.profiles import built_in_profiles, expand_profiles, load_profile

ECL = "devices:\n  ecl:\n    url: modbus+tcp://ecl\n    profile: danfoss-ecl-310\n"
OUTDOOR = "substations:\n  s:\n    sensors:\n      outdoor_temperature: ecl.s1_temp\n"
OUTDOOR += "    circuits: {c: {elements: [{name: v, kv: 1}]}}\n"


@pytest.mark.parametrize("name", built_in_profiles())
def test_every_built_in_profile_loads_whole_and_owns_up_to_its_evidence(name, tmp_path):
    profile, _ = load_profile(name, tmp_path)
    assert profile.title and profile.sources and not profile.tried_on_hardware
    assert all(matching(profile.points, pattern) for pattern in profile.doubtful)
    site = parse_site(f"devices: {{d: {{profile: {name}, points: [{', '.join(profile.points)}]}}}}")
    assert site.devices["d"].points == profile.points


def test_only_points_that_a_sensor_or_the_site_file_names_are_used():
    device = parse_site(ECL + "    points:\n      s3_temp:\n" + OUTDOOR).devices["ecl"]
    assert {name: point.holding for name, point in device.points.items()} == {"s3_temp": 10202, "s1_temp": 10200}
    assert device.max_gap == 0


def test_the_site_file_adds_and_overrides():
    points = "      s1_temp: {offset: -0.5}\n      s2_temp: {input: 7}\n      own: {holding: 1, unit: kPa}\n"
    device = parse_site(ECL + "    max_gap: 3\n    points:\n" + points + OUTDOOR).devices["ecl"]
    s1, s2, own = device.points.values()
    assert (s1.holding, s1.scale, s1.offset, device.max_gap) == (10200, 0.01, -0.5, 3)
    assert (s2.holding, s2.input, s2.unit, own.holding) == (None, 7, "°C", 1)


@pytest.mark.parametrize("name", ["ours", "ours.yaml"])
def test_a_users_profile_lies_beside_the_site_file_and_may_extend_a_built_in_one(name, tmp_path):
    own = "extends: danfoss-ecl-310\nevery: 9 s\npoints:\n  s1_temp: {offset: 1}\n  extra: {holding: 5}\n"
    (tmp_path / "ours.yaml").write_text(own)
    text = ECL.replace("danfoss-ecl-310", name) + "    points: [extra, s2_temp]\n" + OUTDOOR
    device = parse_site(text, tmp_path / "site.yaml").devices["ecl"]
    assert [(point.holding, point.offset) for point in device.points.values()] == [(5, 0), (10201, 0), (10200, 1)]
    assert (device.every, device.max_gap) == (9, 0)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (ECL.replace("ecl-310", "ecl310") + OUTDOOR, 4, "did you mean 'danfoss-ecl-310'"),
        (ECL + OUTDOOR.replace("s1_temp", "s1temp"), 8, "has no point 's1temp'; did you mean 's1_temp'"),
        (ECL + "    points:\n      s11_temp: {offset: 1}\n", 6, "has no point 's11_temp'"),
        (ECL.replace("modbus+tcp", "bacnet"), 4, "not for BACnet"),
        (ECL.replace("danfoss-ecl-310", "broken"), 4, "broken.yaml:2: points.p.holdng: unknown key"),
    ],
)
def test_a_mistake_about_a_profile_is_told_once_at_its_line(text, line, words, tmp_path):
    (tmp_path / "broken.yaml").write_text("points:\n  p: {holdng: 1}\n")
    with pytest.raises(SiteError) as refusal:
        parse_site(text, tmp_path / "site.yaml")
    (mistake,) = refusal.value.mistakes
    assert mistake.line == line and words in mistake.text


WORDS = st.sampled_from(["points", "profile", "url", "sensors", "needs", "t1", "power", "d.power", "unit", "\0", ""])
ANYTHING = st.recursive(
    st.none() | st.integers() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
)


@settings(max_examples=40)
@given(st.dictionaries(WORDS, ANYTHING), ANYTHING)
def test_data_of_any_shape_is_survived(device, substations):
    data = {"devices": {"d": {"profile": "kamstrup-multical-403-603-803"} | device}, "substations": substations}
    assert all(mistake.problem for mistake in expand_profiles(data, Path(__file__).parent))
