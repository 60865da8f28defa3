import numpy as np
import pytest

from tests.readers.support import NODES, SPANS, SQUARE, TABLES, demands_of, refusal, spans_of

TRAFFIC = {("A", "B"): 10, ("A", "C"): 25, ("B", "C"): 4, ("B", "D"): 7}
LIST = "a,b,amount\nA,B,10\nA,C,25\n{}B,C,4\nB,D,7\n{}{}"


@pytest.mark.parametrize(
    "rows",
    [
        ("A Total,,35\n", "B Total,,11\n", "Grand Total,,46\n"),
        ("A Ergebnis,,35\n", "B Ergebnis,,11\n", "Gesamtergebnis,,46\n"),
        ("A,All,35\n", "B,All,11\n", "All,All,46\n"),
        ("A,,35\n", "B,,11\n", ",,46\n"),
        ("Viso,,35\n", "Viso,,11\n", ""),
        ("", "", "Everything,Everywhere,46\n"),
        ("", "", "合计,,46\n"),
    ],
)
def test_totals_are_skipped_under_any_name(folder, rows):
    assert demands_of(folder.tables(demands=LIST.format(*rows))) == TRAFFIC
    assert len(folder.warnings) == 1


@pytest.mark.parametrize("row", ["A,All,5\n", "A,,25\n", "A,E,25\n", "Viso,,36\n"])
def test_a_row_that_is_no_sum_is_refused(folder, row):
    assert "row 4" in refusal(folder.tables, demands=LIST.format(row, "", ""))


def test_totals_of_spans(folder):
    assert spans_of(folder.tables(None, SPANS + "Viso,,14.5\n")) == SQUARE


@pytest.mark.parametrize("name", ["All", "Kokku", "", "Σ", "Row sum"])
def test_a_matrixs_margins(folder, name):
    matrix = f",A,B,C,D,{name}\nA,,10,25,,35\nB,,,4,7,11\nC,,,,,0\nD,,,,,0\n{name},0,10,29,7,46"
    assert (demands_of(folder.tables(demands=matrix)), folder.warnings) == (TRAFFIC, [])


def test_a_matrixs_column_that_is_no_sum_is_a_missing_node(folder):
    assert "no node 'All'" in refusal(folder.tables, demands=",A,B,C,All\nA,,10,25,30\nB,,,4,4\nC,,,,0")


@pytest.mark.parametrize(
    "matrix",
    [
        "A B C D\nA 0 10 25 0\nB 0 0 4 7\nC 0 0 0 0\nD 0 0 0 0",
        '"A" "B" "C" "D"\n"A" 0 10 25 0\n"B" 0 0 4 7\n"C" 0 0 0 0\n"D" 0 0 0 0',
        "   A  B  C  D\nA  0 10 25  0\nB  0  0  4  7\nC  0  0  0  0\nD  0  0  0  0",
        "D\tC\tB\tA\nA\t0\t25\t10\t0\nB\t7\t4\t0\t0\nC\t0\t0\t0\t0\nD\t0\t0\t0\t0",
        "A;B;C;D;\nA;0;10;25;0\nB;0;0;4;7\nC;0;0;0;0\nD;0;0;0;0",
    ],
)
def test_a_matrix_without_a_corner(folder, matrix):
    assert demands_of(folder.tables(demands=matrix)) == TRAFFIC


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [np.array, np.matrix, np.float32, list])
def test_a_matrix_without_names_is_in_the_order_of_the_nodes(folder, kind):
    folder.tables()
    matrix = kind([[0, 10, 25, 0], [0, 0, 4, 7], [0, 0, 0, 0], [0, 0, 0, 0]])
    assert demands_of(folder.read(TABLES, matrix)) == TRAFFIC
    assert folder.warned("no names", "'A', 'B', 'C', 'D'")


def test_arrays_between_numbered_nodes(folder):
    spans = [[0, 1, 5], [1, 2, 5]]
    assert demands_of(folder.read(spans, np.array([[0, 1, 2], [0, 0, 1], [0, 0, 0]]))) == {
        ("0", "1"): 1, ("0", "2"): 2, ("1", "2"): 1,
    }  # fmt: skip
    assert demands_of(folder.read(spans, np.array([[0, 2, 1.5], [1, 2, 4]]))) == {("0", "2"): 1.5, ("1", "2"): 4}
    assert "order of the nodes" in refusal(folder.read, spans[::-1], np.zeros((3, 3)))
    assert "2 rows" in refusal(folder.read, [*spans, [2, 3, 5], [3, 4, 5]], np.ones((2, 5)))


def test_node_1_written_as_a_float(folder):
    nodes, spans = "name\n1\n2\n10", "a,b,km\n1.0,2.0,5\n2,10.0,5"
    for demands in ("a,b,amount\n1.0,10.0,3", ",1.0,2.0,10.0\n1.0,0,0,3\n2.0,0,0,0\n10.0,0,0,0"):
        assert demands_of(folder.tables(nodes, spans, demands)) == {("1", "10"): 3}
    assert folder.tables(None, spans).names == ("1.0", "2", "10.0")
    assert folder.tables("name\n1\n1.0", "a,b,km\n1,1.0,5").span_count == 1


@pytest.mark.parametrize(
    "demands",
    [
        "a,b,amount,notes\nA,B,1,200\nA,C,900",
        "a,b,amount,notes\nA,B,1,200,\nA,C,900,",
        "a,b,amount,,\nA,B,1,200,,\nA,C,900,,",
        "a,b,amount,customer,region\nA,B,1,200,Acme,\nA,C,900,Acme,",
        ",A,B,C\nA,0,1,200,\nB,0,0,\nC,0,0,",
        ",A,B,C\nA,0\nB,1,200,0\nC,5,6,0",
        ",A,B,C,D\nA\nB,1,200\nC,5,6\nD,7,8,9",
    ],
)
def test_a_split_number_is_refused_where_its_row_gives_it_away(folder, demands):
    assert "1,200" in refusal(folder.tables, demands=demands)


@pytest.mark.parametrize(
    "demands",
    [
        "a,b,amount,notes\nA,B,1,200\nA,C,2,400",
        "a,b,amount,owner\nA,B,1,200\nA,C,900,Acme",
        "a,b,amount,\nA,B,1,200\nA,C,9,",
    ],
)
def test_a_number_that_may_be_split_is_named(folder, demands):
    folder.tables(demands=demands)
    assert folder.warned("row 2", "1,200")


def test_split_numbers_in_other_tables(folder):
    assert "1,000" in refusal(folder.candidates, "a,b,length,cost\nA,C,1,000\nB,D,5,")
    assert "1,500,000" in refusal(folder.candidates, "a,b,length,cost,note,by\nA,C,5,1,500,000\nB,D,5,9")
    assert "3,5" in refusal(folder.tables, None, "a,b,length,notes\nX,Y,3,5\nY,Z,4")


def test_numbers_side_by_side_are_no_split(folder):
    folder.tables(demands="a,b,amount,vlan\nA,B,1,200\nA,C,10,300")
    assert not folder.warnings
    assert folder.candidates("a,b,length,cost\nA,C,140,900\nB,D,5,").build_costs[0] == 900
    assert not folder.warnings
    assert sum(demands_of(folder.tables(demands=",A,B,C\nA,0,1,200\nB,,,300\nC")).values()) == 501


DEMANDS = "from,to,traffic\nA,C,9\n"


@pytest.mark.parametrize(
    "stack",
    [
        f"NODES\n{NODES}\nLINKS\n{SPANS}\nDEMANDS\n{DEMANDS}",
        f"[Traffic]\n{DEMANDS}[Sites]\n{NODES}[Cables]\n{SPANS}",
        f"# nodes\n{NODES}# spans\n{SPANS}# demands\n{DEMANDS}",
        f"{NODES}\n{SPANS}\n{DEMANDS}",
        NODES + SPANS + DEMANDS,
        f"Sites\n{NODES}\nSpans\n{SPANS}\nCandidates\na,b,length\nA,C,5\n\nTraffic\n,A,B,C\nA,0,0,9\nB,0,0,0\nC,0,0,0",
    ],
)
def test_tables_stacked_in_one_file(folder, stack):
    name = folder.write("all.csv", stack)
    for source, demands in ((name, None), ({"nodes": name, "spans": name}, name)):
        network = folder.read(source, demands)
        assert (spans_of(network), demands_of(network)) == (SQUARE, {("A", "C"): 9})
        assert network.coordinates[2].tolist() == [3, 4]


def test_a_stack_without_spans_is_refused_and_a_choice_is_the_users(folder):
    stack = f"PORTS\nhere,there,cost\nA,B,1\nB,C,1\nC,D,1\n\nDEMANDS\n{DEMANDS}"
    assert "'PORTS', 'DEMANDS'" in refusal(folder.tables, None, stack)
    folder.tables()
    years = folder.write("years.csv", f"Traffic 2030\n{DEMANDS}\nTraffic 2031\n{DEMANDS.replace('9', '12')}")
    assert "FILE#Traffic 2030" in refusal(folder.read, TABLES, years)
    assert demands_of(folder.read(TABLES, f"{years}#Traffic 2031")) == {("A", "C"): 12}


def test_rows_between_nodes_with_the_names_of_headers_stay_rows(folder):
    assert folder.tables(None, "a,b\nX,Source\n\nSource,Sink\nA,B\nSink,A", missing_lengths=1).span_count == 4


@pytest.mark.parametrize("reversed_rows", ["B,A,3.5\nC,B,4\nD,C,3\n", "B,A,3.5\nC,B,4\n"])
def test_a_row_for_each_direction_of_most_spans(folder, reversed_rows):
    folder.tables(spans=SPANS + reversed_rows)
    assert folder.warned("input.one_way_links")
    assert spans_of(folder.read(TABLES, one_way_links=True)) == SQUARE


def test_one_parallel_span_is_no_cause_for_a_warning(folder):
    assert folder.tables(spans=SPANS + "B,A,4\n").span_count == 5
    assert not folder.warnings
