"""Graphs in plain tables, as libraries, spreadsheets and people write them."""

import unicodedata
import warnings

import networkx as nx
import numpy as np
import pytest

from solvers import Graph, InputError, read_graph
from solvers.graph import as_graph
from solvers.io import FileWarning
from solvers.io.tabular import fields

SOURCE = nx.petersen_graph()
PETERSEN = as_graph(SOURCE)
EDGES = PETERSEN.edges.tolist()
MATRIX = PETERSEN.adjacency().astype(int).tolist()


def edges(pattern, base=0):
    """A line for each edge: {0} and {1} are its ends, {k} is its row number and {w} a weight."""
    return "".join(
        pattern.format(i + base, j + base, k=k + base, w=k % 4 + 1) + "\n" for k, (i, j) in enumerate(EDGES)
    )


def lists(pattern, between, base=0):
    rows = (pattern.format(i + base, between.join(str(j + base) for j in SOURCE[i])) for i in SOURCE)
    return "\n".join(rows) + "\n"


def matrix(pattern, between, entries="01", base=0):
    rows = (between.join(entries[entry] for entry in row) for row in MATRIX)
    return "".join(pattern.format(k + base, row) + "\n" for k, row in enumerate(rows))


def names(pattern, between, base=0):
    return between.join(pattern.format(k + base) for k in range(10)) + "\n"


def read(path, format=None):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_graph(path, format), " | ".join(str(warning.message) for warning in caught)


# The text, and what the reader must say about it.
SAME = {
    "pandas": (",0,1\n" + edges("{k},{0},{1}"), "columns 2 and 3"),
    "pandas, filtered": (",a,b\n" + edges("{k}{k},{0},{1}"), "columns 2 and 3"),
    "pandas, saved twice": (",Unnamed: 0,a,b\n" + edges("{k},{k},{0},{1}"), "columns 3 and 4"),
    "pandas, tabs": ("\tsource\ttarget\tweight\n" + edges("{k}\t{0}\t{1}\t0.5"), "other 2 are dropped"),
    "pandas, names": ("0,1\n" + edges("v{0},v{1}"), "'0,1', is read as a heading"),
    "pandas, floats": ("0,1,2\n" + edges("{0}.0,{1}.0,{w}.5"), "heading"),
    "pandas, matrix": ("," + names("{}", ",") + matrix("{},{}", ",", ("0.0", "1.0")), "heading"),
    "pandas, matrix without index": (names("{}", ",") + matrix("{1}", ","), "heading"),
    "pandas, truth": ("," + names("v{}", ",") + matrix("v{},{}", ",", ("False", "True")), "heading"),
    "pandas, stacked": (
        ",,0\n" + "".join(f"{i},{j},{entry}\n" for (i, j), entry in np.ndenumerate(MATRIX)),
        "zero in the last column",
    ),
    "pandas, printed": ("    source  target\n" + edges("{k:<2} {0:7} {1:7}"), "columns 2 and 3"),
    "pandas, no heading": (edges("{k},v{0},v{1}"), "columns 2 and 3"),
    "R, write.csv": ('"","V1","V2"\n' + edges('"{k}",{0},{1}', 1), "columns 2 and 3"),
    "R, write.csv2": ('"";"from";"to";"w"\n' + edges('"{k}";"v{0}";"v{1}";0,5'), "columns 2 and 3"),
    "R, write.table": ('"V1" "V2"\n' + edges('"{k}" {0} {1}', 1), "columns 2 and 3"),
    "R, write.table with names": ('"from" "to"\n' + edges('"{k}" "a, {0}" "a, {1}"'), "columns 2 and 3"),
    "R, no row names": ('"V1","V2"\n' + edges('"v{0}","v{1}"'), "heading"),
    "R, matrix": ('"",' + names('"V{}"', ",", 1) + matrix('"{}",{}', ",", base=1), "heading"),
    "R, matrix table": (names('"X{}"', " ") + matrix('"{}" {}', " ", ("FALSE", "TRUE")), "heading"),
    "spreadsheet": ("gene1,gene2\n" + edges("g{0},g{1}"), "'gene1,gene2', is read as a heading"),
    "spreadsheet with ids": ("id,gene_a,gene_b\n" + edges("{k},g{0},g{1}"), "columns 2 and 3"),
    "spreadsheet with margins": ("Friends;;;\n;;;\n;Who;Whom;\n" + edges(";{0};{1};") + ";;;\n", "title"),
    "spreadsheet with weights": ("Who\tWhom\tYears\n" + edges("P {0}\tP {1}\t{w}"), "column 3 is dropped"),
    "spreadsheet with labels": (edges("v{0},v{1},friend"), "column 3 is dropped"),
    "spreadsheet matrix": ("Who," + names("P {}", ",") + matrix("P {},{}", ",", ("", "1")), "heading"),
    "contacts": ("time,i,j\n" + edges("1600{k}0,{0},{1}"), "columns 2 and 3"),
    "joined files": (2 * ("source,target\n" + edges("v{0},v{1}")), "line 17 repeats the heading"),
    "vertices named like columns": (edges("node{0},node{1}")[36:] + edges("node{0},node{1}")[:36], ""),
    "marks in names": (edges("Team #{0},Team #{1}"), ""),
    "normal forms": (edges("é{0} " + unicodedata.normalize("NFD", "é") + "{1}"), ""),
    "decimal commas": (edges("{0} {1} 0,5"), "column 3 is dropped"),
    "aligned with tabs": (edges("{0}\t{1}").replace("0\t", "0\t\t"), ""),
    "mixed delimiters": (edges("{0},{1}").replace(",", " ", 7), ""),
    "comments": (edges("v{0} v{1} # an edge"), ""),
    "both directions": (edges("{0} {1}") + edges("{1} {0}"), ""),
    "loop": (edges("{0} {1}") + "3 3\n", "1 loop is dropped"),
    "dashes": (edges("{0} -- {1}"), ""),
    "dashes and semicolons": (edges("  v{0}--v{1};"), ""),
    "arrows": (edges("{0} -> {1} 0.5"), "column 3 is dropped"),
    "hyphens": (edges("{0}-{1}"), ""),
    "pairs": (edges("({0}, {1})"), ""),
    "no problem line": ("c by hand\n" + edges("e {0} {1}", 1), "no line 'p edge"),
    "counts": ("10 15\n" + edges("{0} {1}", 1), "counts of vertices and edges"),
    "counts and sparse ids": ("10 15\n" + edges("1{0}7 1{1}7"), "counts of vertices and edges"),
    "counts and names": ("10 15\n" + edges("v{0} v{1}"), "counts of vertices and edges"),
    "counts on two lines": ("10\n15\n" + edges("{0} {1}"), "counts of vertices and edges"),
    "counts under a title": ("Petersen graph\n10 15\n" + edges("{0} {1}"), "counts of vertices and edges"),
    "count of vertices": ("10\n" + edges("{0} {1}"), "counts of vertices,"),
    "House of Graphs": (lists("{}: {}", " ", 1), ""),
    "nauty": ("Graph 1, order 10.\n" + lists("  {} : {};", " "), "title"),
    "lists of names": (lists("P {}: P {}", ", P "), ""),
    "Python lists": (lists("{}: [{}],", ", "), ""),
    "neighbours": (lists("{} {}", " "), "read as lists of neighbours"),
    "neighbours under a heading": ("vertex,neighbours\n" + lists("{},{}", ","), "title"),
    "neighbours alone": (lists("{1}", " "), "one line for each vertex"),
    "matrix": (matrix("{1}", " "), ""),
    "matrix under its size": ("10\n" + matrix("{1}", " "), "size of the matrix"),
    "weighted matrix": (matrix("{1}", ",", ("0", "2.5")), "weights are dropped"),
    "triangle": ("".join(" ".join(map(str, row)) + "\n" for row in np.triu(MATRIX)), ""),
}


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_graph_and_says_what_it_took(file, name):
    text, note = SAME[name]
    graph, said = read(file("graph.txt", text))
    assert graph == PETERSEN
    assert note in said if note else not said


# The text, what the refusal names, and the vertices and edges that each format then gives.
DOUBTS = {
    "pandas without index": (
        "0,1\n0,2\n1,2\n",
        "edge, or a heading",
        {"edgelist": (3, 3), "headed-edgelist": (3, 2)},
    ),
    "unknown heading": (
        "who,whom\na,b\nb,c\n",
        "edge, or a heading",
        {"edgelist": (5, 3), "headed-edgelist": (3, 2)},
    ),
    "names like columns": ("node1 node2\nnode3 node4\n", "or a heading", {"edgelist": (4, 2)}),
    "counts": ("4 2\n1 2\n1 3\n", "edge, or the counts", {"edgelist": (4, 3), "headed-edgelist": (4, 2)}),
    "cut short": ("10 16\n" + edges("{0} {1}"), "edge, or the counts", {"headed-edgelist": (10, 15)}),
    "cut before a vertex": ("10 15\n1 2\n1 5\n", "edge, or the counts", {"headed-edgelist": (10, 2)}),
    "row numbers": (edges("{k},{0},{1}"), "columns 1 and 2, or in columns 2 and 3", {"edgelist": (15, 14)}),
    "heading one short": ("from to\n" + edges("{k} {0} {1}"), "the first or the last", {}),
    "times first": (edges("1600{k}0 {0} {1}"), "or in columns 2 and 3", {}),
    "edge labels": (edges("E{k} {0} {1}"), "or in columns 2 and 3", {}),
    "relation between the ends": (edges("v{0}\tpp\tv{1}"), "or in columns 1 and 3", {}),
    "weights or neighbours": (
        "1 2 3\n2 4\n3 4 5\n",
        "more neighbours",
        {"edgelist": (4, 3), "adjlist": (5, 5)},
    ),
    "weights or a matrix": ("0 5 2\n3 0 7\n4 1 0\n", "or an adjacency matrix", {"matrix": (3, 3)}),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_two_readings_are_named_and_a_format_picks_one(file, name):
    text, doubt, sizes = DOUBTS[name]
    with pytest.raises(InputError, match=doubt):
        read_graph(path := file("graph.txt", text))
    graphs = {format: read(path, format)[0] for format in sizes}
    assert {format: (graph.vertices, len(graph.edges)) for format, graph in graphs.items()} == sizes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("New York Boston {}\nBoston Salem {}\n", "line 1: .* quote names with spaces"),
        ("a b\nb New York\nb c\n", "line 2: .* quote names with spaces"),
        ("source,target\nA,B\nB,C, Jr\n", "line 3: more fields than the heading"),
        ("root 1\n1 2\n1 3\n2 4\n", "line 1: 'root 1' may be a title, or"),
        ("n = 12\n" + edges("{0} {1}"), "line 1: 'n = 12' may be a title, or"),
        ("a,b\n1,2\n2,\n2,3\n", "line 3: expected an edge"),
        ("a,b\n1,2\n2,NA\n2,3\n", "line 3: text among numbered"),
        ("1 2\n2 1.23457E+17\n", "line 2: this id has lost digits"),
        ('source,target\n0,"[1, 4]"\n1,"[2]"\n', "line 2: expected a vertex"),
        ("0 -- 1 -- 2\n2 -- 3 -- 4\n", "line 1: .* not a chain"),
        ("15\n" + edges("{0} {1}"), "line 1: 15 may count the edges, or the vertices"),
        (lists("{}: {}", " ") + "\n" + lists("{}: {}", " "), "line 12: this vertex has a list already"),
        ("," + names("event {}", ",", 5) + matrix("name{},{}", ","), "different names"),
        ("1 2 3 4 5\n1 3 4 5 6\n", "line 1: .* 'adjlist'"),
        (edges("({0}, {1})\t1.0"), "a name and a value"),
        ("graph G {\n0 -- 1;\n}\n", "Graphviz"),
        ('{"nodes": [], "links": []}', "JSON"),
    ],
    ids=range(17),
)
def test_what_cannot_be_accounted_for_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(file("graph.txt", text))


def test_columns_of_a_matrix_are_matched_to_rows_by_name(file):
    assert read(file("g.csv", ",c,a,b\na,0,0,1\nb,0,1,0\nc,0,0,0\n"))[0] == Graph(3, [(0, 1)])


def test_counts_above_a_triangle_are_no_metis_header(file):
    assert len(read(file("g", "3 3\n1 2\n1 3\n2 3\n"))[0].edges) == 3


@pytest.mark.parametrize(
    ("text", "vertices", "note"),
    [
        ("Ann,Bob\nann,Bob\n", 3, "'Ann' and 'ann' are read as two"),
        ("1 007\n7 2\n", 3, "'007' and '7' are read as one"),
        ("5 2\na b\nb c\n", 5, "counts of vertices and edges"),
        ("5 2\n70 80\n80 95\n", 5, "counts of vertices and edges"),
        ("0\t1\n1\t2\n", 3, "if it is pandas' heading"),
        ("a,1\na,2\n", 3, "both are read as vertices"),
        ("a,b\nb,NA\n", 3, "not as a missing value"),
        ("a,b\nb,c\nc,a\nTotal,3\n", 5, "line 4: '3' is read as a vertex"),
        ("a,b\n#c,b\nb,d\n", 3, "line 2, '#c,b', is read as a comment"),
    ],
)
def test_surprising_vertices_are_announced(file, text, vertices, note):
    graph, said = read(file("g", text))
    assert graph.vertices == vertices
    assert note in said


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#REF!", "#NAME?", "#WERT!", "#¡VALOR!", "#NV", "#####"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_spreadsheets_error_is_no_comment(file, cell, delimiter):
    with pytest.raises(InputError, match="line 4"):
        read_graph(file("g.csv", f"source,target\n1,2\n2,3\n{cell},4\n4,5\n5,1\n".replace(",", delimiter)))
    with pytest.raises((InputError, FileWarning), match="line 4"), warnings.catch_warnings(action="error"):
        read_graph(file("g.csv", f"source,target\na,b\nb,c\n{cell},a\n".replace(",", delimiter)))


@pytest.mark.parametrize("comment", ["#NOTE! a path", "#TODO!", "#####", "### edges, sorted", "# REF!,1"])
def test_a_comment_that_looks_like_such_an_error_stays_one(file, comment):
    assert read(file("g", f"1 2\n{comment}\n2 3\n")) == (Graph(3, [(0, 1), (1, 2)]), "")


def test_chunks_change_nothing(file, monkeypatch):
    monkeypatch.setattr(fields, "_CHUNK", 5)
    assert read_graph(file("g", edges("{0} {1}\n"))) == PETERSEN
    with pytest.raises(InputError, match="line 31"):
        read_graph(file("g", edges("{0} {1}\n") + "7"))


GRAPHS = [
    SOURCE,
    nx.grid_2d_graph(3, 3),
    nx.les_miserables_graph(),
    nx.star_graph(4),
    nx.DiGraph(nx.path_graph(4)),
]


@pytest.mark.parametrize("writer", ["edgelist", "weighted_edgelist", "adjlist", "gml", "graphml", "sparse6"])
def test_what_networkx_writes(tmp_path, writer):
    for source in GRAPHS[:-1] if writer == "sparse6" else GRAPHS:
        getattr(nx, f"write_{writer}")(source, tmp_path / "graph")
        graph, _ = read(tmp_path / "graph")
        found = nx.from_numpy_array(graph.adjacency())
        assert nx.is_isomorphic(found, source.to_undirected())


@pytest.mark.parametrize("writer", ["multiline_adjlist", "pajek", "gexf"])
def test_other_formats_of_networkx_are_not_misread(tmp_path, writer):
    getattr(nx, f"write_{writer}")(SOURCE, tmp_path / "graph")
    with pytest.raises(InputError):
        read_graph(tmp_path / "graph")
