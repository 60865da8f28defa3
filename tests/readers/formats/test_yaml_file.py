import pytest

from spanrank.readers import read_yaml, refuse_other_tools
from tests.readers.support import AWKWARD_NAMES, refusal


def load(folder, text, warnings=None):
    return read_yaml(folder.path / folder.write("study.yaml", text), warnings)


def test_scalars_stay_as_typed(folder):
    names = [*AWKWARD_NAMES, "~", "true", "1.10", "12:30", "2031-01-02"]
    assert load(folder, f"names: [{', '.join(names)}]") == {"names": names}


def test_null_is_unset_only_outside_lists(folder):
    text = "a: null\nb: ~\nc:\nd: 'null'\ne: ''\nnull: {f: null}\nrows:\n- {a: null, b: }"
    assert load(folder, text) == {
        "a": None, "b": None, "c": None, "d": "null", "e": "",
        "null": {"f": None}, "rows": [{"a": "null", "b": None}],
    }  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1250"])
def test_encodings(folder, encoding):
    warnings = []
    assert load(folder, "---\r\na:\r\n\xa0\xa0b: Łódź\r\n".encode(encoding), warnings) == {"a": {"b": "Łódź"}}
    assert bool(warnings) == (encoding == "cp1250")


def test_a_config_is_read_in_the_encoding_that_it_names(folder):
    assert load(folder, "a: Αθήνα\ninput: {encoding: cp1253}".encode("cp1253"))["a"] == "Αθήνα"


def test_aliases_and_merges(folder):
    assert load(folder, "a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": "1", "q": "3"}


def test_tags_run_nothing(folder):
    assert load(folder, "a: !!python/object/apply:len [abc]") == {"a": ["abc"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice"),
        ("a:\n\tb: 1", "tabs"),
        ('a: "C:\\data\\x.csv"', "single quotes"),
        ("a: 1\n---\nb: 2", "several documents"),
        ("a: &x [*x]", "no finished &x"),
        ("[a]: 1", "a key must be plain text"),
        ("a: " + "[" * 5000, "levels of nesting"),
        ("k0: &k0 x\n" + "".join(f"k{n + 1}: &k{n + 1} [*k{n}]\n" for n in range(60)), "levels of nesting"),
        ("k0: &k0 x\n" + "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 9}]\n" for n in range(12)), "aliases"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_yaml_is_refused(folder, text, message):
    assert message in refusal(load, folder, text)


@pytest.mark.parametrize("number", ["1,200", "1,500,000", "1,000,000", "3,5", "1,200.50"])
def test_a_number_that_a_comma_splits_in_a_mapping_is_refused(folder, number):
    message = refusal(load, folder, f"list:\n- {{a: A, build_cost: {number}, b: B}}")
    assert f"line 2: build_cost is {number}," in message
    assert "\n" not in message


def test_a_number_that_a_comma_may_split_in_a_list_is_named(folder):
    warnings = []
    load(folder, "a: [[A, B, 140, 900], [A,B,140,900], {1: , 2: }]", warnings)
    assert not warnings
    load(folder, "a:\n- [A, B, 1,200]", warnings)
    assert "line 2: 1,200 is read as two values" in warnings[0]


def test_a_netgraph_scenario_is_neither_a_config_nor_a_network(folder):
    text = "network:\n  nodes: {A: {}, B: {}}\n  links:\n    - {source: A, target: B, capacity: 10}\n"
    assert "NetGraph" in refusal(refuse_other_tools, load(folder, text), "study.yaml")
    assert "NetGraph" in refusal(folder.read, "study.yaml")
    assert refuse_other_tools(load(folder, text + "hop_limit: 3"), "study.yaml") is None
