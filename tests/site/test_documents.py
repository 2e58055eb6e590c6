"""YAML as people type it and as Windows saves it."""

import unicodedata
from pathlib import Path

import pytest
import yaml

from gateway.site import yaml_tree
from gateway.site.documents import MOST_BYTES, Document
from gateway.site.loader import SiteError, load_site, parse_site
from tests.support.site_text import REFERENCE_TEXT, edited, mistakes_of

POLISH = edited(("poznan:", "Węzeł Łódź:"), ("Δp", "dp"))


def data(text):
    document = Document(text, Path("site.yaml"))
    assert (document.slips, document.mistakes) == ([], [])
    return document.data


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"])
def test_a_file_saved_on_windows_reads_as_the_clean_one(tmp_path, encoding):
    path = tmp_path / "site.yaml"
    path.write_bytes(POLISH.replace("\n", "\r\n").encode(encoding))
    assert load_site(path) == parse_site(POLISH, path)


@pytest.mark.parametrize(
    "text", [POLISH.replace(" ", "\u00a0"), unicodedata.normalize("NFD", POLISH), POLISH.replace("\n\n", "\n\t\n")]
)
def test_what_cannot_be_seen_makes_no_difference(text):
    assert parse_site(text) == parse_site(POLISH)


@pytest.mark.parametrize("parser", [yaml.SafeLoader, yaml_tree._Parser])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{no: on, 1: off, null: true}", {"no": "on", "1": "off", "null": True}),
        ("[09-15, 2026-09-15, 1:30, 010, 08, 1e3, 0x8000]", ["09-15", "2026-09-15", "1:30", 10, 8, 1000, 32768]),
        ("[−5, '5', “09-15”]", [-5, "5", "09-15"]),
        ("kv: 3,2", {"kv": 3.2}),
        ("{kv: 3,2, dp: 0,62 kPa,dn: 15}", {"kv": 3.2, "dp": "0,62 kPa", "dn": 15}),
        ("[0,2 bar, 1,0 bar]", ["0,2 bar", "1,0 bar"]),
        ("[0,2 bar,1,0 bar]", ["0,2 bar", "1,0 bar"]),
        ("[[0,1], [32767,32768,0x80]]", [[0, 1], [32767, 32768, 128]]),
        ("{unit: %, b: 1}", {"unit": "%", "b": 1}),
        ("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}", {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}}),
        ("b: {<<: [{x: 1}, {x: 2, y: 2}]}", {"b": {"x": 1, "y": 2}}),
        ("---\na: 1 # ${KVWATCH_UNSET}\n---\n", {"a": 1}),
    ],
)
def test_values_mean_what_was_meant(monkeypatch, parser, text, expected):
    monkeypatch.setattr(yaml_tree, "_Parser", parser)
    assert data(text) == expected


def test_an_alias_is_a_copy():
    document = data("a: &a {x: [1]}\nb: *a")
    document["a"]["x"].append(2)
    assert document["b"] == {"x": [1]}


def test_a_number_given_as_a_name_stays_as_it_was_typed():
    site = parse_site("name: 1.10\nsubstations: {007: {circuits: {1: {elements: [{name: 010}, {name: true}]}}}}")
    assert site.name == "1.10"
    assert [subject for subject, _ in site.substations["007"].elements()] == ["1.010", "1.true"]


def test_a_heading_with_nothing_under_it_is_an_empty_section():
    site = parse_site("alarms:\nsubstations:\n  a:\n    supply_line:\n    circuits:\n      heating:\n")
    assert site.substations["a"].circuits["heating"].elements == []


def test_a_quoted_number_is_a_number_where_one_is_wanted():
    valve = "{name: v, kind: control_valve, ports: '3', kvs: '4'}"
    site = parse_site(f"version: '1'\nsubstations: {{a: {{circuits: {{c: {{elements: [{valve}]}}}}}}}}")
    assert site.substations["a"].circuits["c"].valve.ports == 3


def test_one_stray_byte_does_not_make_the_whole_file_cp1250(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_bytes("name: Łódź\n# 70 ".encode() + b"\xb0C\n")
    with pytest.raises(SiteError, match=r"site.yaml:2: .*encoding"):
        load_site(path)


def test_keys_for_anchors_are_ignored():
    site = parse_site("x-plant: &plant {circuits: {heating: {}}}\nsubstations: {a: *plant, b: *plant}")
    assert list(site.substations) == ["a", "b"]


def test_variables_are_values_and_never_yaml(monkeypatch):
    monkeypatch.setenv("KV_HOST", "a: {b} #c")
    monkeypatch.setenv("KV_UNIT", "7")
    text = "{a: x${KV_HOST}, b: ${KV_UNIT}, c: ${KVWATCH_UNSET:-5 s}, d: $${KV_UNIT}}"
    assert data(text) == {"a": "xa: {b} #c", "b": 7, "c": "5 s", "d": "${KV_UNIT}"}


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
DEEP_BY_ALIAS = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("name: a\ndevices:\n\tplc: {}", 3, "indent with spaces"),
        ("name: a\nstorage: {every: 1 s\napi: {}", 2, "close the {"),
        ("name: 'a\napi: {}", 1, "close the quote"),
        ('storage:\n  path: "C:\\data\\kv"', 2, "single quotes"),
        ("storage:\n  every: 1 s\n    path: x", 3, "indentation"),
        ("name: a\n---\nname: b", 3, "second YAML document"),
        ("name: !!python/name:os.getcwd a", 1, "tags are not supported"),
        ("name: a\nx-a: &a [*a]", 2, "anchor"),
        ("name: a\nx-a: [0,5, 1]", 2, "one number or two"),
        ("name: a\nx-a: {<<: 1}", 2, "only a mapping"),
        ("name: a\n\x01", 2, "control character"),
        ("name: " + "[" * 100_000, 1, "limit of 32 levels"),
        (DEEP_BY_ALIAS, 32, "limit of 32 levels"),
        (BOMB, 7, "aliases expanded"),
        ("# nothing\n", None, "is empty"),
        ("time,flow\n0,1", None, "not a site file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_refused_with_the_line_and_the_cause(text, line, words):
    [mistake] = mistakes_of(text)
    assert mistake.line == line
    assert words in mistake.text


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "No such file"), (b"#" * (MOST_BYTES + 1), "limit of 10 MB"), (b"\x81\x83\x88", "save it as UTF-8")],
    ids=["absent", "large", "binary"],
)
def test_a_file_that_is_no_site_file_is_named(tmp_path, content, words):
    path = tmp_path / "site.yaml"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(SiteError, match=f"site.yaml:.*{words}"):
        load_site(path)


def test_the_limits_leave_room_for_500_substations():
    assert 500 * yaml_tree.parse_tree(REFERENCE_TEXT).root.size < yaml_tree.MOST_VALUES
    assert 500 * len(REFERENCE_TEXT.encode("utf-16")) < MOST_BYTES
