import pytest

from gateway.cli.size import PARTS
from tests.support import CONFIG, REFERENCE_SITE
from tests.support.plants import kvwatch, kvwatch_json, reference_text

EXAMPLES = [
    line.removeprefix("kvwatch ").replace("site.yaml", str(REFERENCE_SITE))
    for part in PARTS.values()
    for line in part.examples.replace("\\\n", "").splitlines()
]


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_every_example_in_the_help_gives_a_result(capsys, example):
    status, out, err = kvwatch(capsys, example)
    assert (status, err) == (0, "")
    assert "m³/h" in out
    assert " nan" not in out


@pytest.mark.parametrize("part", ["", *PARTS])
def test_help_has_examples(capsys, part):
    assert "examples:\n  kvwatch size" in kvwatch(capsys, f"size {part} --help")[1]


def test_the_text_shows_the_working_the_choice_and_why_others_lost(capsys):
    _, out, _ = kvwatch(capsys, "size regulator --series LDM --flow 12 m3/h --available-dp 110 kPa --setpoint 60 kPa")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "Kv 16.97 m³/h 10·Q/√Δp" in lines
    assert "Order code: RD 122 D 2211 25/150-40/T" in lines
    assert "LDM RD 122 D DN32 Kvs 15: its Kvs is under the 18.7 needed." in lines


def test_generic_sizes_are_labelled(capsys):
    assert "Generic data:" in kvwatch(capsys, EXAMPLES[0])[1]
    assert "POLNA (generic sizes)" in kvwatch(capsys, "size catalogues")[1]


def test_when_nothing_fits_the_status_is_1(capsys):
    status, out, _ = kvwatch(capsys, "size rotary --flow 900 m3/h")
    assert (status, "Nothing fits" in out) == (1, True)


@pytest.mark.parametrize("flow", ["3.6m3/h", "3,6 m³/h", "'3600 l/h'", "1l/s", "3.6 t/h"])
def test_quantities_are_taken_as_people_type_them(capsys, flow):
    assert kvwatch_json(capsys, f"size rotary --flow {flow}")["figures"]["flow"] == pytest.approx(3.6)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("rotary --flow 12", "--flow: 12 has no unit"),
        ("rotary --flow 12 kPa", "not of volume flow"),
        ("rotary --flow 0 m3/h", "greater than zero"),
        ("rotary", "give --load or --flow"),
        ("rotary --load 5 kW", "give --delta-t"),
        ("rotary --flow 1 l/s --load 5 kW", "--load cannot be used together with --flow"),
        ("rotary --load 5 kW --supply-temperature 50 C --return-temperature 60 C", "is not under"),
        ("rotary --flow 1 l/s --catalogue absent.yaml", "absent.yaml: cannot be read"),
        ("regulator --flow 1 l/s --setpoint 1 bar", "give --available-dp"),
        ("regulator --flow 1 l/s --setpoint 1 bar --available-dp 1 bar", "leaves the regulator nothing"),
        ("regulator --flow 1 l/s --series ZNS5", "did you mean 'ZSN5'"),
        ("regulator --flow 1 l/s --series ZSN1 --setpoint 1 bar", "give --inlet-pressure and --outlet-pressure"),
        ("steam --flow 1 t/h --inlet-pressure 6 bar", "gauge or absolute"),
        ("steam --flow 1 t/h --inlet-pressure 6 bar abs --dp 7 bar", "not under the inlet pressure"),
        ("steam --flow 1 t/h --inlet-pressure 6 bar abs --temperature 120 C", "boils at 158.8 °C"),
        (f"valve --site {REFERENCE_SITE}", "give --circuit: heating, air_handling or hot_water"),
        (f"valve --site {REFERENCE_SITE} --circuit heatin", "did you mean 'heating'"),
        (f"valve --site {REFERENCE_SITE} --flow 1 l/s", "--flow cannot be used with --site"),
        (f"valve --site {CONFIG}/nis.yaml", "has no design flow"),
        (f"regulator --site {CONFIG}/nis.yaml", "cannot be worked out: it needs the season's available_dp; the"),
        ("transit-time --length 4 --time 7 s --bore 80 mm", "--length: expected a number in m, cm or mm"),
    ],
)
def test_a_mistake_is_one_line_that_names_the_option(capsys, command, words):
    status, out, err = kvwatch(capsys, f"size {command}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_a_regulator_that_cannot_be_sized_is_told_only_what_it_lacks(capsys, tmp_path):
    (tmp_path / "site.yaml").write_text(reference_text(("kind: strainer, kv: 20,", "kind: strainer,")), "utf-8")
    status, _, err = kvwatch(capsys, f"size regulator --site {tmp_path}/site.yaml")
    assert status == 2 and err.endswith("it needs a kv or dp for strainer\n")
