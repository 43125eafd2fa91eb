"""Files as people save them give the clean file's numbers, or a message with the place."""

import csv
import gzip
import os
import threading
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from interpixel import tables
from interpixel.tables import Table, TableError, TableWarning, _errors

NAMES = ["x", "xi", "t", "g", "u"]
ROWS = [
    [-0.5, 0.3, -0.25, 0.001, -1.125],
    [0.25, 0.3, -0.25, 1.5, 2.0],
    [0.75, 0.3, -0.25, 2.5e-7, 1234.5],
]


def text(delimiter=",", number=repr, names=NAMES, rows=ROWS):
    lines = [names, *([number(value) for value in row] for row in rows)]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def comma(value):
    return repr(value).replace(".", ",")


def renamed(*names, delimiter=","):
    return text(delimiter, names=names)


CLEAN = text()
HEADER, BODY = CLEAN.split("\n", 1)
FORMS = {
    "clean": CLEAN,
    "spaces": text("   "),
    "indented": "".join("  " + line for line in text(" ").splitlines(keepends=True)),
    "comma and space": text(", "),
    "tabs": text("\t"),
    "aligned tabs": text("\t\t"),
    "tabs and spaces": text("\t").replace("0.3\t", "0.3  "),
    "semicolons": text(";"),
    "bars": text(" | "),
    "decimal commas": text(";", comma),
    "decimal commas, tabs": text("\t", comma),
    "decimal commas, spaces": text(" ", comma),
    "decimal commas, quoted": text(",", lambda value: f'"{comma(value)}"'),
    "decimal commas but in exponent forms": text(";", comma).replace("2,5e", "2.5e"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "quoted": text(",", lambda value: f'"{value}"', [f'"{name}"' for name in NAMES]),
    "separator hint": "sep=;\n" + text(";"),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("xi", "ξ").encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("# Sabatié\n" + CLEAN.replace(",t,", ",t (GeV²),")).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "upper case": CLEAN.upper(),
    "greek and words": renamed("X", "ξ", "t", "Gluon", "up"),
    "latex": renamed("$x$", r"$\xi$", "$t$", "$H^g$", "$H_{u}$"),
    "units": renamed("x", "xi", "t [GeV^2]", "Hg(x,xi,t)", "H_u", delimiter=" "),
    "minus t": CLEAN.replace(",t,", ",-t,").replace("-0.25", "0.25"),
    "title": "Lattice run 17\n\n" + CLEAN,
    "title with names": "GPDs u and g against x and xi\n" + text(" "),
    "title with numbers": "2024 12 21\n401\n" + CLEAN,
    "padded title": "My table,,,,\n,,,,\n" + CLEAN,
    "comments": f"# x xi u\n% b\n{HEADER} # names\n! c\n{BODY.rstrip()} # last\n// d\n",
    "header in a comment": f"# made by a fit\n# {text(' ')}",
    "commented header, other delimiter": "# columns: x xi t g u\n" + BODY,
    "blank rows": CLEAN.replace("\n", "\n\n , ,,,\n  \n"),
    "rule and units": f"{HEADER}\n-,-,GeV^2,-,-\n---------\n{BODY}",
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join("," + line for line in CLEAN.splitlines(keepends=True)),
    "pandas index": "".join(f"{i or ''},{s}\n" for i, s in enumerate(CLEAN.splitlines())),
    "joined files": text(rows=ROWS[:1]) + "\ufeff" + text(rows=ROWS[1:]),
    "rows in any order": text(rows=ROWS[::-1]),
    "columns in any order": text(names=NAMES[::-1], rows=[row[::-1] for row in ROWS]),
    "fortran": text(" ", lambda value: f"{value:.6E}".replace("E", "D")),
    "fortran, long exponent": text(" ", lambda value: f"{value:.6E}".replace("E-", "-0")),
    "mathematica": text("\t", lambda value: f"{value:.6e}".replace("e", "*^")),
    "mathematica, exact": CLEAN.replace("0.3", "3/10").replace("1.5", "1.5`16."),
    "typographic": text(";\N{NO-BREAK SPACE}").replace("-", "−"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tables.read(path, **options)

    return read


def rows_of(table, names=NAMES):
    assert sorted(table.columns) == sorted(names)
    return np.transpose([table[name] for name in names]).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_numbers(read, form):
    assert rows_of(read(FORMS[form])) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *[
            (CLEAN.replace("1.5", cell), r"line 3, column 4 \('g'\): .* not a finite number")
            for cell in ["abc", "nan", "-inf", "1e999", "1_0", "1.5.2", "1 5", "****", "1/0", "1-2"]
        ],
        *[
            (CLEAN.replace("0.75", cell), "line 4, column 1 .* not a finite number")
            for cell in ["n/a", "#N/A", "#DIV/0!", "#NAME?", "#####"]
        ],
        (CLEAN.replace("1234.5", "1.#INF"), "line 4, column 5"),
        (CLEAN.replace("1.5", ""), "line 3, column 4 .* empty"),
        (text("\t").replace("1.5", ""), "line 3, column 4 .* empty"),
        (CLEAN.replace(",1234.5", ""), "line 4, column 5 .* ends after 4 of 5"),
        (text(",", comma), "line 2, column 6: .* decimal commas"),
        (text(";").replace("1234.5", "1,234"), "line 4, column 5 .* '1,234' is ambiguous"),
        (text(";", comma).replace("1234,5", "1.234"), "line 4, column 5 .* '1.234' is ambiguous"),
        (text(";").replace("1234.5", "1,234.5"), "line 4, column 5"),
        (text(rows=[*ROWS, ROWS[1]]), "line 5, column 1 .* x = 0.25.* duplicates line 3"),
        (CLEAN.replace("0.75", "1.75"), "line 4, column 1 .* outside the range -1 ≤ x ≤ 1"),
        (CLEAN.replace("0.3", "1.3"), "line 2, column 2 .* outside the range 0 ≤ xi ≤ 1"),
        (renamed("x", "xi", "replica", "g", "u"), "line 2, column 3 .* whole number"),
        (renamed("x", "xi", "q2", "g", "u"), "line 2, column 3 .* positive"),
        (renamed("x", "xi", "t", "g", "gluon"), "line 1: column 5 .* duplicates column 4"),
        (renamed("x", "xi", "t", "g", "w"), "line 1: column 5 .*--ignore 'w'"),
        (renamed("x", "xi", "t [MeV^2]", "g", "u"), "line 1: column 3"),
        (renamed("x", "eta", "t", "g", "u"), "line 1: the column xi is missing"),
        (renamed("x", "xi", "", "g", "u"), "line 2, column 3: it has no name"),
        (CLEAN + "# x xi t u g\n0.9,0.3,0,1,2\n", "line 5: this header differs"),
        ("0.9,0.3,0,1,2\n" + CLEAN, "line 1: a row stands above the header"),
        (CLEAN + "total,,,1,2\n", "line 5, column 1"),
        (BODY, "line 1: no header"),
        (HEADER, "no rows"),
        ("", "empty"),
        (gzip.compress(CLEAN.encode()), "compressed"),
        (bytes(100), "neither text nor"),
        (b"1," * 2**20, "line 1 is longer"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(TableError, match=f"table.csv: .*{message}"):
        read(content)


def test_long_format_with_a_short_range_is_told_both(read):
    rows = "".join(f"{x / 100},0.2,-0.3,2.0,0.5,0.1,total\n" for x in range(40, 56))
    with pytest.raises(TableError) as caught:
        read("x,xi,t,Q,f,delta f,flavor\n" + rows)
    for part in ("'total', which names no parton", "-1 < x < 0.4", "0.55 < x < 1"):
        assert part in str(caught.value)


def test_columns_are_left_out_on_request_or_with_a_warning(read):
    assert read(renamed("x", "xi", "t", "g", "u bar"), ignore=["U bar"]).flavors == ("g",)
    assert read(CLEAN, ignore=["gluon"]).flavors == ("u",)
    with pytest.warns(TableWarning, match="u_err"):
        assert read(renamed("x", "xi", "t", "u", "u_err"))["u"].tolist() == [0.001, 1.5, 2.5e-7]


def test_line_numbers_hold_far_into_a_file(read):
    rows = [[i / 20_000, 0.3, 0.0, 1.0, 1.0] for i in range(20_000)]
    assert len(read(text(rows=rows))) == 20_000
    with pytest.raises(TableError, match=r"line 20003, .* duplicates line 10003"):
        read("\n" + text(rows=[*rows, rows[10_000]]))


def test_limits_are_checked_before_parsing(read, tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(tables.MAX_BYTES + 1)
    with pytest.raises(TableError, match="limit of 4 GiB"):
        tables.read(tmp_path / "huge.csv")
    monkeypatch.setattr(_errors, "MAX_ROWS", 1000)
    with pytest.raises(TableError, match="limit of 1,000 rows"):
        read(CLEAN + "junk\n" * 2000)
    rows = [f"{row / 1000},0.3,0,1,1" for row in range(1000)]
    assert len(read("\n".join(["Title", HEADER, *rows, *["", "# remark"] * 500]))) == 1000
    with pytest.raises(TableError, match="the file exceeds the limit"):
        read("\n".join([HEADER, "1,junk", *rows]))
    np.savez(tmp_path / "long.npz", x=np.zeros(1001), xi=0.3, u=1)
    with pytest.raises(TableError, match="the file exceeds the limit"):
        tables.read(tmp_path / "long.npz")


def test_pipe_is_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=[CLEAN]).start()
    assert rows_of(tables.read(tmp_path / "pipe")) == ROWS


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".npz"])
def test_written_table_reads_back_exactly(tmp_path, suffix):
    random = np.random.default_rng(1)
    columns = {name: random.random(50) for name in ("x", "xi", "t", "q2", "g", "top")}
    columns |= {"replica": np.arange(50), "u": 10.0 ** random.uniform(-300, 300, 50)}
    table = Table(columns, {"kind": "axial", "masses": "1.4 4.75", "input": "x, xi, u"})
    tables.write(table, tmp_path / f"table{suffix}")
    again = tables.read(tmp_path / f"table{suffix}")
    assert rows_of(again, columns) == rows_of(table, columns)
    assert again.settings == table.settings


@pytest.mark.parametrize("name", ["a,=1+1.csv", "a; @b", 'a,"=1', "a\t-1", "a\n=1", "5%2C,", "=1"])
def test_settings_stay_text_in_a_spreadsheet(tmp_path, name):
    table = Table({"x": 0.1, "xi": 0.3, "u": 1}, {"input": name})
    tables.write(table, tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert len(lines) == 4
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)
    assert tables.read(tmp_path / "a.csv").settings == table.settings


def test_only_our_own_comments_are_settings(read):
    assert read("# kind = axial\n" + CLEAN).settings == {}
    resaved = '# interpixel 0.1.0,,,,\n"# kind = axial",,,,\n' + CLEAN
    assert read(resaved).settings == {"kind": "axial"}


def test_npz_columns_are_broadcast(tmp_path):
    np.savez(tmp_path / "a.npz", X=[0.1, 0.2, 0.3], xi=[0.5, 0.6], gluon=[[1, 2, 3], [4, 5, 6]])
    curves = list(tables.read(tmp_path / "a.npz").curves())
    assert [(c.xi, c.values.tolist()) for c in curves] == [(0.5, [[1, 2, 3]]), (0.6, [[4, 5, 6]])]


@pytest.mark.parametrize(
    ("u", "message"),
    [
        ([1.0, np.nan], "column u, index 1: nan"),
        ([1j, 2], "real numbers"),
        ([1, 2, 3], "shapes"),
        (np.array([1, None]), "not a readable"),
    ],
)
def test_bad_npz_is_refused(tmp_path, u, message):
    np.savez(tmp_path / "a.npz", x=[0.1, 0.2], xi=0.3, u=u)
    with pytest.raises(TableError, match=message):
        tables.read(tmp_path / "a.npz")


def test_damaged_npz_gives_the_right_numbers_or_our_error(read, tmp_path):
    np.savez_compressed(
        tmp_path / "a.npz", **dict(zip(NAMES[:2], np.transpose(ROWS), strict=False)), u=1.0
    )
    whole = (tmp_path / "a.npz").read_bytes()
    for at in range(0, len(whole), 3):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            try:
                table = read(content)
            except TableError:
                continue
            assert rows_of(table, ["x", "xi", "u"]) == [[*row[:2], 1.0] for row in ROWS]


def test_spreadsheet_is_recognised(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    with pytest.raises(TableError, match="save it as CSV"):
        tables.read(tmp_path / "a.xlsx")


seeded = settings(
    max_examples=300,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
SPELLINGS = [
    repr,
    lambda value: f"{value:+.17E}",
    lambda value: f"{value:.17e}".replace("e", "D"),
    lambda value: repr(value).replace("e", "*^"),
]
JUNK = ["", "nan", "inf", "?", "1..2", "1e", "--1", "0x10", "1_000", "1,2,3", "1.0 2.0", "½", '"']


@seeded
@given(st.data())
def test_reader_gives_the_right_numbers_or_its_own_error(read, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    value = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, 12.0, 0.5])
    row = st.tuples(st.floats(-1, 1), st.floats(0, 1), value, value, value).map(list)
    rows = data.draw(st.lists(row, min_size=1, max_size=5, unique_by=lambda row: row[0]))
    order = data.draw(st.permutations(range(5)))
    delimiter, mark, spell = pick(",", ";", "\t", " ", " , "), pick(".", ","), pick(*SPELLINGS)
    grid = [[pick(str.upper, str.lower)(NAMES[i]) for i in order]]
    grid += [[spell(row[i]).replace(".", mark) for i in order] for row in rows]
    if damaged := pick(False, True):
        pick(*grid[1:])[pick(*range(5))] = pick(*JUNK)
    lines = [pick("", "A title, 2024", "# x y z"), pick("", "# ") + delimiter.join(grid[0])]
    for cells in grid[1:]:
        lines += [delimiter.join(cells), *pick([], [""], ["# 1 2 3 4 5"])]
    content = pick("\n", "\r\n").join(lines).encode(pick("utf-8", "utf-8-sig", "utf-16"))

    try:
        table = read(content)
    except TableError as error:
        assert damaged or ("," in delimiter and mark == ","), error  # noqa: PT017
    else:
        assert not damaged
        assert sorted(rows_of(table)) == sorted(rows)


@seeded
@given(
    st.sampled_from(sorted(FORMS)), st.integers(0, 300), st.integers(0, 9), st.binary(max_size=4)
)
@pytest.mark.filterwarnings("ignore::interpixel.tables.TableWarning")
def test_any_damage_gives_a_finite_table_or_one_line(read, form, at, cut, insert):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    at %= len(content)
    try:
        table = read(content[:at] + insert + content[at + cut :])
    except TableError as error:
        assert len(str(error).splitlines()) == 1  # noqa: PT017
    else:
        assert np.isfinite(list(table.columns.values())).all()
