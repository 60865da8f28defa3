import json
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

from spanrank.cli import app
from spanrank.commands.design.command import design
from spanrank.commands.design.method_report import audit_table, design_summary
from spanrank.commands.design.methods import DesignFindings, SpareAudit
from spanrank.errors import InputError
from spanrank.reports.store.folder import ResultsFolder
from spanrank.schemes.designer import Audit
from spanrank.schemes.rules import Rules
from tests.networks import network_of
from tests.studies import rows_of

RING = "a,b,length,working\nA,B,10,5\nB,C,20,3\nC,D,30,8\nD,A,40,2\n"
MESH = RING + "A,C,25,4\nB,D,35,6\nD,E,5,1\nE,C,5,7\n"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="net.csv"):
    Path(name).write_text(text, "utf-8")
    return name


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_fixed_working_gives_spare_routes_and_a_summary(capsys):
    design(written(RING), ["nrg1-a2"], "3", None)
    folder = Path("results/net-design")
    assert [row["spare"] for row in rows_of(folder / "designs/links/nrg1-a2-h3.csv")] == ["8", "8", "5", "8"]
    first = rows_of(folder / "designs/links/nrg1-a2-h3-restoration.csv")[0]
    assert (first["links"], first["nodes"], first["spans"]) == ("5", "A – D – C – B", "3 2 1")
    by_links, by_distance = rows_of(folder / "summary.csv")
    assert (by_links["total"], by_links["redundancy"], by_links["span_gain_pct"]) == (
        "47.0",
        "1.6111",
        "100.0",
    )
    assert float(by_distance["total"]) == 10 * 13 + 20 * 11 + 30 * 13 + 40 * 10
    assert "reduced to 0 nodes and 0 spans" in capsys.readouterr().out


def test_a_config_gives_demands_methods_objectives_and_its_note(capsys):
    written("a,b,length\nA,B,1\nB,C,1\nC,A,5\n")
    written("a,b,amount\nA,C,25\n", "traffic.csv")
    settings = "hop_limit: 2\ndemand_unit: 10\nmethods: [b1]\nobjectives: [links]\nnote: Invented.\n"
    design(written(f"network: net.csv\ndemands: traffic.csv\n{settings}", "study.yaml"), [], None, Path("out"))
    assert [(row["working"], row["spare"]) for row in rows_of("out/designs/links/b1-h2.csv")] == [
        ("3", "3"),
        ("3", "3"),
        ("0", "3"),
    ]
    assert len(rows_of("out/summary.csv")) == 1
    assert capsys.readouterr().out.startswith("Invented.")


def test_several_methods_are_compared_with_lp_and_ip():
    design(written(MESH), ["h0", "NRRBT2-C1+dt", "h0"], "3", Path("out"))
    summary = {row["method"]: row for row in rows_of("out/summary.csv") if row["objective"] == "links"}
    assert list(summary) == ["h0", "nrrbt2-c1+dt", "lp", "ip"]
    for method, row in summary.items():
        expected = 100 * (int(row["spare"]) / int(summary["ip"]["spare"]) - 1)
        assert float(row["over_ip_pct"]) == pytest.approx(expected, abs=0.005)
        assert float(summary["lp"]["lower_bound"]) <= float(row["total"])
        spans = json.loads(Path(f"out/designs/links/{method}-h3.json").read_text())["spans"]
        assert sum(span["spare"] for span in spans) == int(row["spare"])
        for cut in spans:
            used = Counter(at for route in cut["restoration"] for at in route["spans"] * route["links"])
            assert sum(route["links"] for route in cut["restoration"]) == cut["working"]
            assert all(links <= spans[at]["spare"] for at, links in used.items())
    assert float(summary["h0"]["over_ip_pct"]) > 0


def test_a_range_of_hop_limits_gives_a_table_and_a_plot(capsys):
    design(written(MESH, "$x^$ & co.csv"), ["ip"], "1..50", Path("out"))
    table = rows_of("out/hop_limits_links.csv")
    assert [(row["hop_limit"], row["long_detours"]) for row in table] == [
        ("1", "8"),
        ("2", "0"),
        ("3", "0"),
        ("4", "0"),
    ]
    redundancy = [float(row["ip"]) for row in table]
    assert redundancy == sorted(redundancy, reverse=True) and redundancy[0] > redundancy[-1]
    texts = list(ElementTree.parse("out/hop_limits_links.svg").getroot().itertext())
    assert {"ip", "Hop limit", "$x^$ & co"} <= set(texts)
    assert "ends at 4" in capsys.readouterr().err


def test_an_audit_says_which_cuts_fail_and_by_how_much(capsys):
    table = "a,b,length,working,spare\nA,B,1,5,8\nB,C,1,3,4\n=C,D,1,0,0\nC,D,1,8,5\nD,A,1,2,8\nD,F,1,9,0\n"
    design(written(table), [], "3", Path("out"))
    found = [(row["a"], row["status"], row["short"]) for row in rows_of("out/audit.csv")]
    assert found == [
        ("A", "fails", "1"),
        ("B", "restored", "0"),
        ("'=C", "restored", "0"),
        ("C", "fails", "4"),
        ("D", "restored", "0"),
        ("D", "unprotected", "9"),
    ]
    assert rows_of("out/restorability.csv")[0]["by_best_routing"] == "0.7222"
    printed = capsys.readouterr().out
    assert "2 cuts fail, by 5 links in all. The 9 working links on bridges" in printed
    assert printed.index("C – D") < printed.index("A – B")


def test_a_design_passes_its_own_audit(capsys):
    design(written(MESH), ["a2+dt"], "3", Path("out"))
    design("out/designs/links/a2+dt-h3.csv", [], "3", Path("again"))
    assert {row["status"] for row in rows_of("again/audit.csv")} == {"restored"}
    assert "the spare restores every cut." in capsys.readouterr().out


def test_one_link_short_is_never_shown_as_fully_restorable():
    design(written("a,b,length,working,spare\nA,B,1,1000000,0\nA,B,1,0,999999\n"), [], "1", Path("out"))
    assert rows_of("out/restorability.csv")[0]["by_best_routing"] == "0.9999"


def test_an_unsettled_cut_is_called_neither_restored_nor_failing():
    network = network_of([("A", "B", 1), ("A", "B", 1)], spare=np.array([5, 5]))
    working = np.array([5, 5])
    some = np.array([4, 5])
    audits = [SpareAudit(1, working, Audit(working, some, working, some, working))]
    assert [row[6] for row in audit_table(network, audits).rows] == ["undecided", "restored"]
    printed = design_summary(DesignFindings(network, Rules(), range(1, 2), (), [], audits))
    assert "no cut is known to fail. 1 cut could not be settled in time." in printed


def test_what_is_assumed_is_said(capsys):
    design(written("a,b,length\nA,B,1\nB,C,1\nC,A,1\n"), [], None, Path("out"))
    warnings = json.loads(Path("out/design.json").read_text())["warnings"]
    assert "demands are uniform" in warnings[0] and "hop limit of 2 is assumed" in warnings[-1]
    assert warnings[0] in capsys.readouterr().err


@pytest.mark.parametrize("schemes", [[], ["reroute"]])
def test_priced_outage_is_given_beside_the_totals_that_leave_it_out(capsys, schemes):
    chain = "network: {spans: [[A, B, 10], [B, C, 10], [C, D, 10]]}\ndemands: [[A, D, 10]]\nhop_limit: 3\n"
    prices = "objectives: [cost, outage]\ncosts: {link: 1, outage: 100, years: 2}\n"
    design(written(chain + prices, "study.yaml"), [], None, Path("out"), schemes)
    # 30 km are cut 0.06 times a year for 12 hours, which takes down a demand of 10.
    printed = capsys.readouterr().err
    assert "7.2 demand-hours a year. By cost, 'spanrank run' adds 1,440 for it." in printed
    assert "The designs are by cost, and not by outage" in printed
    assert "1,440" in Path("out/design.json").read_text()
    assert float(rows_of("out/summary.csv")[0]["total"]) == 30

    design(
        written(chain + "objectives: [cost]\ncosts: {link: 1, build: 5}\n", "study.yaml"),
        [],
        None,
        Path("out"),
        schemes,
    )
    assert "spanrank run" not in capsys.readouterr().err


def test_unserved_demand_is_named(capsys):
    islands = "network: {spans: [[A, B, 1], [C, D, 1]]}\ndemands: [[A, B, 2], [A, D, 5]]\ninput: {islands: true}\n"
    design(written(islands + "hop_limit: 3\n", "study.yaml"), [], None, Path("out"))
    assert "1 demand has no route at all" in capsys.readouterr().err
    assert rows_of("out/summary.csv")[0]["working"] == "2"


def test_a_network_of_bridges_needs_no_spare():
    design(written("a,b,length,working\nA,B,1,4\nB,C,1,0\n"), ["c1+dt", "nrg1-a3"], "1..2", Path("out"))
    assert {(row["spare"], row["unprotected"]) for row in rows_of("out/summary.csv")} == {("0", "4")}


def test_the_results_of_a_run_are_never_replaced():
    study = written(f"network: {written(RING)}\nhop_limit: 3\noutput: ranked\n", "study.yaml")
    with ResultsFolder(Path("ranked")) as folder, folder.publishing() as staging:
        (staging / "run.json").write_text("{}")
    before = contents("ranked")
    design(study, [], None, None)
    design(study, ["a2"], None, None)
    assert [path.name for path in Path("ranked-design/designs/links").glob("*.json")] == ["a2-h3.json"]
    with pytest.raises(InputError, match="results of another spanrank command"):
        design(study, [], None, Path("ranked"))
    assert contents("ranked") == before


def test_too_many_routes_end_a_method_within_a_range_and_refuse_it_at_the_start(capsys):
    study = written(f"network: {written(MESH)}\nhop_limit: 4\nroute_limit: 20\n", "study.yaml")
    design(study, ["a2"], "2..4", Path("out"))
    assert {row["hop_limit"] for row in rows_of("out/summary.csv")} == {"2"}
    assert "a2 is left out from hop limit 3 on" in capsys.readouterr().err
    before = contents("out")
    with pytest.raises(InputError, match="a2 cannot run at hop limit 4: it would list more than 20"):
        design(study, ["a2"], None, Path("out"))
    assert contents("out") == before


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (RING, ["--method", "nrg3-a2"], "--method: 'nrg3-a2' is not a method"),
        (RING, ["--hop-limit", "0"], "--hop-limit is '0'"),
        (RING, ["--hop-limit", "9..4"], "--hop-limit is '9..4'"),
        (RING, ["--hop-limit", "4-9"], "a rising range such as 4..12"),
        ("a,b,length,spare\nA,B,1,1\nB,A,1,1\n", [], "no working links and no demands"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(table, options, message):
    result = CliRunner().invoke(app, ["design", written(table), *options])
    assert result.exit_code == 2
    assert message in result.output
    assert not Path("results").exists()
