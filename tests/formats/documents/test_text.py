import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tomochrome.formats.documents.text import decode_text, parse_table, read_numbers, read_table, read_text
from tomochrome.formats.runtime.errors import TomochromeError

MATRIX = [[0.5, -12.25, 3], [1000.5, 2e-3, 7]]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_reads_alike_in_any_encoding_and_line_ending(tmp_path, encoding, ending):
    (tmp_path / "é t.TXT").write_bytes(f"size = 3 µm{ending}café{ending}".encode(encoding))
    assert read_text(tmp_path / "é t.TXT") == "size = 3 µm\ncafé\n"


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-12.25,3\n1000.5,2e-3,7",
        "0.5, -12.25, 3,\n\n\n1000.5, 0.002, 7,\n,,\n",
        "0,5;-12,25;3\n1000,5;2E-3;7",
        "sep=;\n0,5;-12,25;3\n1.000,5;0,002;7",
        "0,5\t-12,25\t3\n1000,5\t0,002\t7",
        "  0,5  -12,25 3\n1000,5 0,002   7",
        '"0,5","-12,25",3\n"1000,5","0,002",7',
        '0.5,-12.25,3\n"1,000.5",.002,+7',
        "0.5\t-12.25\t3\n1,000.5\t.002\t7",
        "Export of 3 May; sheet 2\na,b,c\n0.5,\u221212.25,3\n# a note\n1000.5,2D-3,7",
        "0,5;-12,25;3\n1\u202f000,5;0,002;7",
    ],
)
def test_a_table_reads_alike_however_it_is_spelled(text):
    np.testing.assert_array_equal(parse_table(text, "t").values, MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        "Attenuation, table 2\nmaterial,low,high\nsoft tissue,0.5,1\nI,2,3.5",
        ";low;high\nsoft tissue;0,5;1\nI;2;3,5",
        "low high\nsoft tissue 0.5 1\nI 2 3.5",
        "name\tlow\thigh\nsoft tissue\t0,5\t1\nI\t2\t3,5",
    ],
)
def test_rows_may_have_names_and_columns_titles(text):
    table = parse_table(text, "t", row_names=True)
    assert (table.names, table.titles) == (("soft tissue", "I"), ("low", "high"))
    assert table.values.tolist() == [[0.5, 1], [2, 3.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5\n1,5", "line 1: '0,5' could be one number"),
        ("1\t2,500\n3\t4", "line 1: the comma in '2,500'"),
        ("1.5;2\n3;4,5", "line 1 has '1.5' and line 2 has '4,5'"),
        ("1.234;2\n3;4,5", "decimal mark is unclear"),
        ("1 2 3\n\n4 5", "line 3 has 2 numbers, but line 1 has 3"),
        ("1,,3\n4,5,6", "line 1: a number is missing"),
        ("1 2x 3\n4 5 6", "line 1: '2x' is not"),
        ("1O\n20\n30", "line 1: '1O' is not"),
        ("1 2\n3 nan", "line 2: 'nan' is not"),
        ("1 2\n3 1e999", "line 2: '1e999' is not"),
        ("water 1 2\nbone 3 4", "line 1: 'water' is not"),
        ("only words", "holds no numbers"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named_with_its_line(text, message):
    with pytest.raises(TomochromeError, match=message):
        parse_table(text, "t")


def test_the_expected_size_settles_a_decimal_comma(tmp_path):
    (path := tmp_path / "angles.txt").write_text("angle\n0,5\n1,5\n")
    assert read_table(path, columns=1).values.tolist() == [[0.5], [1.5]]
    assert read_table(path, columns=2).values.tolist() == [[0, 5], [1, 5]]
    assert read_numbers(path, count=2).tolist() == [0.5, 1.5]
    assert read_numbers(path, count=4).tolist() == [0, 5, 1, 5]


def test_a_list_may_be_spread_over_lines_of_any_length(tmp_path):
    (path := tmp_path / "list.txt").write_text("Row table\n1, 2, 3,\n4, 5,\n6\n")
    assert read_numbers(path).tolist() == [1, 2, 3, 4, 5, 6]


def test_files_that_are_not_small_text_are_refused(tmp_path):
    (path := tmp_path / "binary").write_bytes(bytes(range(256)))
    for arguments, message in [
        ((path,), "not a text file"),
        ((path, 10), "larger than"),
        ((tmp_path,), "not an ordinary file"),
        ((tmp_path / "absent",), "no such file"),
    ]:
        with pytest.raises(TomochromeError, match=message):
            read_text(*arguments)


@given(
    st.lists(st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=3), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), (" ", ".")]),
)
def test_written_numbers_come_back_exactly(rows, style):
    separator, mark = style
    text = "\n".join(separator.join(repr(number).replace(".", mark) for number in row) for row in rows)
    assert parse_table(text, "t").values.tolist() == rows


@settings(max_examples=400)
@given(st.text("0123456789.,;\t \n\"'-e|a#\u00a0", max_size=30).map(str.encode) | st.binary(), st.booleans())
def test_any_bytes_give_a_table_or_our_own_error(data, row_names):
    try:
        table = parse_table(decode_text(data, "t"), "t", row_names=row_names)
    except TomochromeError as error:
        assert str(error).startswith("t: ")
    else:
        assert table.values.ndim == 2 and table.values.size and np.isfinite(table.values).all()


@pytest.mark.parametrize(
    "text", ['"1","0.75"\n"2","1.5"', ",n,y\n,1,0.75\n,2,1.5", "```\n1 0.75\n2 1.5\n```"]
)
def test_quotes_margins_and_fences_change_nothing(text):
    assert parse_table(text, "t").values.tolist() == [[1, 0.75], [2, 1.5]]


@pytest.mark.parametrize("text", ["angle\n#DIV/0!\n1\n2", "0\n#N/A\n2", "#REF!;1\n2;3"])
def test_a_spreadsheet_error_is_not_skipped_as_a_comment_or_title(text):
    with pytest.raises(TomochromeError, match="is not a usable number"):
        parse_table(text, "t")


def test_one_stray_byte_spoils_no_other_letter(tmp_path):
    (path := tmp_path / "mixed.txt").write_bytes("Tädî ".encode() + b"\xb5m")
    assert read_text(path) == "Tädî µm"


@pytest.mark.parametrize(
    "text",
    [
        "material,low,high,notes\nsoft tissue,0.5,1,from NIST; table 3, 2019\nI,2,3.5",
        "material;unit;low;high\nsoft tissue;cm2/g;0,5;1\nI;cm2/g;2;3,5",
        "name\tlow\thigh\tSource\nsoft tissue\t0.5\t1\tHubbell, 1995\nI\t2\t3.5\t2019",
        "low high comment\nsoft tissue 0.5 1 as in 1995\nI 2 3.5",
        "name,low,high\nsoft tissue,0.5,1  # 3 runs\nI,2,3.5,measured",
    ],
)
def test_notes_beside_the_numbers_are_passed_over(text):
    table = parse_table(text, "t", row_names=True)
    assert (table.names, table.titles) == (("soft tissue", "I"), ("low", "high"))
    assert table.values.tolist() == [[0.5, 1], [2, 3.5]]


@pytest.mark.parametrize(
    "text",
    [
        "0°\n2.5 °\n5°\n7.5°",
        "0 deg, 2.5 deg, 5 deg, 7.5 deg",
        "0,1\n2.5,2\n5,3\n7.5,4",
        "angle,view\n0,1\n2.5,2\n5,3\n7.5,4",
        "view;Angle (°);exposure;note\n2;2,5;10;\n1;0;10;first\n3;5;10;\n4;7,5;10;last",
        "angle (deg) view\n0 0\n2.5 1\n5 2\n7.5 3",
    ],
)
def test_angles_are_found_among_signs_and_other_columns(tmp_path, text):
    (path := tmp_path / "angles.csv").write_text(text, encoding="utf-8")
    assert read_numbers(path).tolist() == [0, 2.5, 5, 7.5]


@pytest.mark.parametrize("item", ["0.5\n", ",", "\r"])
def test_a_vast_list_is_refused_by_its_limit(tmp_path, item):
    (path := tmp_path / "angles.txt").write_bytes(b"1" + item.encode() * 2_100_000)
    with pytest.raises(TomochromeError, match="limit of 250,000"):
        read_numbers(path)


@pytest.mark.parametrize("first", ["water,n/a,1", "water,,1", "water,1,", '"wa\nter",1,2'])
def test_a_spoilt_first_row_is_not_taken_for_the_heading(first):
    with pytest.raises(TomochromeError, match=r"line [23]"):
        parse_table(f"name,low,high\n{first}\niodine,2,3", "t", row_names=True)


@pytest.mark.parametrize("text", ["view,angle\n1,\n2,5.5\n3,11", "view,angle\n1,\n2,\n3,", "view\n1\n2\n3"])
def test_the_numbers_of_the_views_are_not_taken_for_their_angles(tmp_path, text):
    (path := tmp_path / "angles.csv").write_text(text)
    with pytest.raises(TomochromeError, match=r"needs a number under each|only counts each view"):
        read_numbers(path)
