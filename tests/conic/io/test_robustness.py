"""Encodings, compression, limits and seeded fuzzing, for all readers."""

import bz2
import gzip
import lzma
import random
import re
import struct
import tracemalloc
import zlib
from contextlib import suppress
from pathlib import Path

import pytest

from solvers import InputError, read_graph, read_problem, read_solution
from solvers.io import limits, source

from .examples import BINARY_GRAPH, GRAPHS, HOUSE, PROBLEMS, same, sedumi

SPELLINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs and trailing blanks": lambda text: text.replace(" ", "\t").replace("\n", " \n").encode(),
    "latin-1 comment": lambda text: ("# Lovász\n" + text).encode("latin-1"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(file, spelling):
    for name, text in GRAPHS.items():
        if (name, spelling) != ("g.graphml", "latin-1 comment"):  # XML has other comments
            assert read_graph(file(name, SPELLINGS[spelling](text))) == HOUSE, name
    for name, text in PROBLEMS.items():
        assert same(read_problem(file(name, SPELLINGS[spelling](text))), read_problem(file(name, text))), name


@pytest.mark.parametrize("read", [read_graph, read_problem, read_solution])
def test_files_that_cannot_be_read(file, tmp_path, read):
    for path, message in (
        (tmp_path / "absent", "absent: cannot read"),
        (tmp_path, "cannot read"),
        (file("empty", ""), "empty"),
        (file("cut.gz", gzip.compress(b"1 2\n" * 99)[:-9]), "damaged"),
        (file("archive", b"PK\x03\x04 and so on"), "zip"),
    ):
        with pytest.raises(InputError, match=message):
            read(path)


def test_bombs_are_refused_without_taking_memory(file, monkeypatch):
    monkeypatch.setattr(source, "ALWAYS_UNPACKED", 2**24)
    packed = zlib.compress(struct.pack("<II", 14, 2**25) + bytes(2**25))
    bombs = [
        file("p.dat-s.gz", gzip.compress(b" " * 2**25)),
        file("p.mat", sedumi()[:128] + struct.pack("<II", 15, len(packed)) + packed),
    ]
    tracemalloc.start()
    try:
        for bomb in bombs:
            with pytest.raises(InputError, match="limit"):
                read_problem(bomb)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_oversized_file_is_refused(file, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read_graph(file("g.clq", GRAPHS["g.clq"]))


TOKENS = [
    *b'0 -1 2 7 0.5 1e308 -1e308 1e999 99999999999999999999 4294967296 nan x { , " * # % e p [] null'.split(),
    *(b"", b"\n", b"\x00", b"\xff\xfe", b"\xff\xff\xff\x7f"),
]
SEEDS = {
    **{name: (read_graph, text.encode()) for name, text in GRAPHS.items()},
    **{name: (read_problem, text.encode()) for name, text in PROBLEMS.items()},
    "g.clq.b": (read_graph, BINARY_GRAPH),
    "dense.mtx": (read_graph, b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n"),
    "matrix.csv": (read_graph, b'Title\n"","a","b","c"\n"a",0,1,1\n"b",1,0,0\n"c",1,0,0\n'),
    "g.clq.gz": (read_graph, gzip.compress(GRAPHS["g.clq"].encode(), mtime=0)),
    "p.mat": (read_problem, sedumi()),
    "packed.mat": (read_problem, sedumi(compress=True)),
    "s.json": (read_solution, (Path(__file__).parent / "samples" / "solution-v1.json").read_bytes()),
}


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(6):
            case 0 | 1:
                data = data[:at] + bytes([rng.choice([0, 1, 255, rng.randrange(256)])]) + data[at + 1 :]
            case 2:
                data = data[:at] + data[at + rng.choice([1, 8, 10**6]) :]
            case 3:
                lines = data.split(b"\n")
                lines.insert(rng.randrange(len(lines)), rng.choice(lines))
                data = b"\n".join(lines)
            case _:
                words = re.split(rb"([\s,]+)", data)
                words[rng.randrange(0, len(words), 2)] = rng.choice(TOKENS)
                data = b"".join(words)
    return data


@pytest.mark.filterwarnings("ignore::solvers.io.FileWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_fuzzing_gives_only_clean_errors(file, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_VARIABLES", 10**5)
    (read, data), rng, rounds, accepted = SEEDS[name], random.Random(name), 200, 0
    for _ in range(rounds):
        with suppress(InputError):
            read(file(name, mutated(data, rng)))
            accepted += 1
    assert accepted < rounds
