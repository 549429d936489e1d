"""A table's CSV file, which grows case by case."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..support.storage import write_atomically
from .rows import Case, Row, Rows

VERSION = "1"


def key(case: Case) -> str:
    return " ".join(f"{name}={value}" for name, value in case.items())


def read_csv(path: Path, columns: Sequence[str]) -> list[dict[str, str]]:
    """The rows of a file that has at least these columns, and no ragged line."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.DictReader(file)
            if missing := [name for name in columns if name not in (reader.fieldnames or ())]:
                raise InputError(f"{path} has no column {missing[0]!r}")
            records = []
            for record in reader:
                if None in record or None in record.values():
                    raise InputError(f"{path}, line {reader.line_num}: the entries do not match the header")
                if any((entries := {name: entry.strip() for name, entry in record.items()}).values()):
                    records.append(entries)
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    return records


class Store:
    """Each row carries the key of its case, so rows of other sizes or instances are kept but never used."""

    def __init__(self, path: Path) -> None:
        self._path = path
        records = read_csv(path, ("version", "key")) if path.exists() else []
        if any(record["version"] != VERSION for record in records):
            raise InputError(f"{path} is not figure data of version {VERSION}; delete it to compute it again")
        self._cases = Rows(records).by("key")

    def __contains__(self, case: Case) -> bool:
        return key(case) in self._cases

    def add(self, case: Case, rows: Sequence[Row]) -> None:
        head = {"version": VERSION, "key": key(case)}
        self._cases[key(case)] = Rows([head | {name: str(v) for name, v in row.items()} for row in rows])
        records = [record for saved in self._cases.values() for record in saved.records]
        text = io.StringIO()
        writer = csv.DictWriter(text, list({name: 0 for r in records for name in r}), lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
        write_atomically(self._path, text.getvalue())

    def rows(self, cases: Sequence[Case]) -> Rows:
        return Rows([record for case in cases for record in self._cases[key(case)].records])
