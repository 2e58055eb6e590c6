import json
import re

import jsonschema_rs
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gateway.site.catalogues import expand_models, load_catalogues
from gateway.site.loader import SiteError, parse_site
from tests.support import ROOT
from tests.support.plants import figures_of, findings_of, kvwatch, kvwatch_json, one_circuit, site_text

OWN = """\
maker: Acme
source: a test
series:
  - name: VX
    function: two_port
    pn: 16
    z: 0.45
    rangeability: 50
    characteristic: {table: [[0.5, 0.2]]}
    sizes: [{dn: 15, kvs: 3.6}, {dn: 20, kvs: 5.7}]
"""


def element(model, folder="", **keys):
    part = {"name": "part", "model": model, **keys}
    is_valve = model.startswith(("VX", "3", "generic"))
    plant = {
        "circuits": {"heating": {"elements": [part] if is_valve else []}},
        "supply_line": [] if is_valve else [part],
    }
    ((_, found),) = parse_site(site_text(plant), f"{folder}/site.yaml").substations["s"].elements()
    return found


@pytest.mark.parametrize("model", ["AVPQ 4 DN15 Kvs 4", "Danfoss AVPQ4, dn 15, kvs=4,0", "avpq-4 kvs 4"])
def test_a_model_fills_in_its_data(model):
    found = element(model)
    assert (found.kind, found.kvs, found.dn, found.pn, found.z) == ("dp_regulator", 4, 15, 25, 0.6)
    assert (found.limiter_dp, found.max_dp, found.max_temperature) == (20, 2000, 150)
    assert [end.amount for end in found.flow_limit_range] == [0.07, 2.4]


def test_what_the_site_file_states_wins_and_can_pick_the_size():
    found = element("AVPQ", kvs=2.5, z=0.5)
    assert (found.dn, found.z) == (15, 0.5)


def test_an_order_code_also_gives_the_spring():
    found = element("RD 122 D 2211 25/150-40/T")
    assert (found.dn, found.kvs, found.setpoint_range, found.limiter_dp) == (40, 21, (25, 70), None)


def test_a_generic_series_gives_the_settable_flow_and_claims_no_spring():
    found = element("ZSN92 DN50 Kvs 32", limiter_dp="50 kPa")
    assert (found.dn, found.setpoint_range) == (50, None)
    assert [end.amount for end in found.flow_limit_range] == approx([2.26, 22.6], rel=2e-3)


def test_the_kind_and_the_ports_follow_from_the_series():
    assert element("ZSG8 Kvs 4").kind == "flow_regulator"
    assert (element("3F DN80").kvs, element("3F DN80").ports) == (170, 3)


def test_a_models_ranges_are_checked_like_stated_ones():
    regulator = {"name": "regulator", "model": "RD 122 D 1111 25/150-20/T", "setpoint": "45 kPa"}
    findings = findings_of(one_circuit({"available_dp": "80 kPa"}, supply_line=[regulator]))
    assert [finding.kind for finding in findings] == ["setpoint_out_of_range"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("AVQP 4 DN15 Kvs 4", "did you mean 'AVPQ 4'"),
        ("AVPQ DN15", "fits 5 sizes of AVPQ; write 'AVPQ DN15 Kvs 0.4'"),
        ("AVPQ DN15 Kvs 5", "AVPQ has no such size"),
        ("ZSG5 DN50 Kvs 8", "with DN 15, 20, 25 or 32"),
        ("ZSN1 Kvs 8", "for `kvwatch size` alone"),
    ],
)
def test_a_model_that_cannot_be_used_is_one_mistake_with_its_fix(model, words):
    with pytest.raises(SiteError) as refusal:
        element(model, setpoint="30 kPa")
    (mistake,) = refusal.value.mistakes
    assert mistake.key.endswith("model")
    assert words in mistake.text


def test_every_built_in_size_of_a_kind_that_sites_have_can_be_named():
    series = [each for catalogue in load_catalogues() for each in catalogue.series]
    for each in series:
        if each.function in ("dp", "flow", "two_port", "three_port", "rotary"):
            parts = [{"model": each.model_name(size)} for size in each.sizes]
            assert expand_models({"substations": {"s": {"supply_line": parts}}}, ROOT) == []
            assert [part["kvs"] for part in parts] == [size.kvs for size in each.sizes]


def test_a_catalogue_beside_the_site_file_is_found(tmp_path):
    (tmp_path / "acme.catalogue.yaml").write_text(OWN)
    found = element("VX DN20", tmp_path)
    assert (found.kind, found.kvs, found.z, found.characteristic.table) == ("control_valve", 5.7, 0.45, [(0.5, 0.2)])


def test_size_prefers_a_users_catalogue_to_the_generic_series(tmp_path, capsys):
    (tmp_path / "acme.yaml").write_text(OWN)
    result = kvwatch_json(capsys, f"size valve --flow 1.5 m3/h --rest-dp 15 kPa --catalogue {tmp_path}/acme.yaml")
    assert (result["selected"]["model"], result["selected"]["generic"]) == ("VX DN15 Kvs 3.6", False)


def test_a_users_series_replaces_the_built_in_one_of_that_name(tmp_path):
    (tmp_path / "polna.catalogue.yaml").write_text(
        "maker: POLNA\nsource: a test\nseries: [{name: ZSN5, function: dp, sizes: [{dn: 25, kvs: 7}]}]"
    )
    assert element("ZSN5", tmp_path).kvs == 7


def test_a_mistake_in_a_catalogue_is_named_with_its_own_file_and_line(tmp_path):
    (tmp_path / "acme.catalogue.yaml").write_text(OWN.replace("kvs: 5.7", "kvs: -5.7"))
    with pytest.raises(SiteError, match=r"acme\.catalogue\.yaml:10: .*kvs.*negative"):
        element("VX DN20", tmp_path)


def test_the_built_in_catalogues_meet_the_published_schema(capsys):
    schema = json.loads(kvwatch(capsys, "size catalogues --schema")[1])
    validator = jsonschema_rs.Draft202012Validator(schema)
    for path in (ROOT / "gateway" / "site" / "catalogue_files").iterdir():
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    assert not validator.is_valid(yaml.safe_load(OWN.replace("sizes", "size")))


def test_the_examples_in_the_manual_are_valid(tmp_path):
    manual = (ROOT / "docs" / "sizing.md").read_text(encoding="utf-8")
    secondary, regulators, catalogue = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    assert "heating.circulation.pump_head" in figures_of(one_circuit(circuit=yaml.safe_load(secondary)))
    assert [one_circuit(supply_line=[each]).regulator.kvs for each in yaml.safe_load(regulators)] == [4, 21]
    (tmp_path / "own.catalogue.yaml").write_text(catalogue, encoding="utf-8")
    assert element("RX", tmp_path).limiter_dp == 20


KEYS = st.sampled_from(["substations", "circuits", "elements", "supply_line", "model", "dn", "kvs", "limiter_dp"])
ANYTHING = st.recursive(
    st.none() | st.integers() | st.sampled_from(["ZSN8 Kvs 8", "AVPQ", "", "-5 kPa"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(ANYTHING, st.dictionaries(KEYS, ANYTHING, max_size=3), st.sampled_from(["ZSN8 Kvs 8", "AVPQ"]))
def test_data_of_any_shape_is_left_for_validation(other, keys, model):
    data = {"substations": {"odd": other, "s": {"circuits": other, "return_line": [other, {**keys, "model": model}]}}}
    assert all(mistake.path[-1] == "model" for mistake in expand_models(data, ROOT))
