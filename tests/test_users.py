import numpy as np
import pytest

from passlib import read_users, users

EXPECTED = np.array([[[5.25, 4], [15, -6.5]], [[7, 3], [12.5, 8]]])
ROWS = "5.25,4,15,-6.5\n7,3,12.5,8\n"
CLEAN = "a1,y1,a2,y2\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "users.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_users(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(("Größe, Büro 3\n" + GERMAN).encode(e) for e in ("cp1252", "cp850")),
        ("会議室\n" + CLEAN).encode("shift-jis"),
        *(t.replace(",", d) for t in (CLEAN, ROWS) for d in ("\t", " ", "   ", ";", ", ", "|")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n,,,\n")),
        GERMAN.split("\n", 1)[1],
        "sep=;\n" + GERMAN,
        "Room 3, floor 2\n\n" + ROWS,
        "Positions a1, y1, a2, y2 of users\n" + CLEAN,
        "# a1,y1,a2,y2\n" + ROWS.replace(",", " "),
        "X1 (m),Y1 [m],x_2/m,y2_m\n" + ROWS,
        "a1 (m) y1 (m) a2 (m) y2 (m)\n" + ROWS.replace(",", " "),
        "y2,a2,y1,a1\n-6.5,15,4,5.25\n8,12.5,3,7\n",
        ',a1,y1,a2,y2,notes\n0,5.25,4,15,-6.5,"door, left\nside"\n1,7,3,12.5,8,\n',
        '"a1" "y1" "a2" "y2"\n"1" 5.25 4 15 -6.5\n"2" 7 3 12.5 8\n',
        "1,5.25,4,15,-6.5\n2,7,3,12.5,8\n",
        "5.25,4,15,-6.5,by the door\n7,3,12.5,8\n",
        "a1 (cm),y1 (mm),a2 (m),y2 (metres)\n525,4000,15,\u22126.5\n700,3000,12.5,8\n",
        "a1,y1,a2,y2\ncm,cm,cm,cm\n525,400,1500,-650\n700,300,1250,800\n",
        'a1,y1,a2,y2\n"5,25",4,15,"-6,5"\n7,3,"12,5",8\n',
        CLEAN.replace("5.25", "５．２５"),
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == pytest.approx(EXPECTED)


def test_numpy_files_three_users_and_one_drop(read, tmp_path):
    np.savetxt(tmp_path / "u.txt", EXPECTED.reshape(2, 4))
    assert (read_users(str(tmp_path / "u.txt")) == EXPECTED).all()
    assert read("a3,y3,a1,y1,a2,y2\n5,6,1,2,3,4").tolist() == [[[1, 2], [3, 4], [5, 6]]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(",3,", ",,"), r"row 3, column 2 \(y1\): empty"),
        (CLEAN.replace(",8", ""), r"row 3, column 4 \(y2\): empty"),
        (ROWS.replace("5.25", ""), "row 1, column 1"),
        (ROWS.replace("4", "four"), "row 1, column 2"),
        ("?,?,15,6\n" + ROWS, "row 1, column 1"),
        (CLEAN.replace("7", "NaN"), "row 3, column 1"),
        (CLEAN.replace("7", "1e999"), "row 3, column 1"),
        (CLEAN.replace("a1", "a1 (yd)"), "row 1, column 1 .*unit 'yd'"),
        (CLEAN.replace("a1", "a1 (cm)"), "row 1, column 2 .*no unit"),
        ("Positions in cm\n" + CLEAN, "row 1, column 1.*'cm'"),
        ("a1,y1,a2,x1,y2\n1,2,3,4,5", "column 4: a1 is named twice"),
        ("a1,y1,a2\n1,2,3", "no column y2"),
        ("p,q,r,s\n" + ROWS, "row 1: name the columns"),
        ("0,1,2,3\n" + ROWS, "may be a header"),
        ("a1,y1,a2,y2\n5,25,4,0,15,0,6,5", "row 2, column 5"),
        ("9,5,4,15,6\n3,7,3,12,8", "row 1, column 5"),
        ("n a1 y1 a2 y2 t\n1 5 15 6 20\n", "row 2, column 6"),
        (GERMAN.replace("12,5", "12.5"), "row 3, column 3.*mixed"),
        ('a1,y1,a2,y2\n"1,234",4,15,6', "row 2, column 1.*thousands"),
        ("n,a1,y1,a2,y2\n1,5,4,15,6\nTotal,5,4,15,6", "row 3, column 1.*summary"),
        ('a1,y1,a2,y2,n\n5,4,15,6,"open\n7,3,12,8,x\n', "row 2.*quotation"),
        (b"PK\x03\x04 a workbook", "save it as CSV"),
        ("", "no drops"),
    ],
)
def test_doubtful_files_are_refused_with_the_place(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_limits_and_missing_files(read, monkeypatch, tmp_path):
    with pytest.raises(ValueError, match="1,000,000 drops"):
        read("1,2,3,4\n" * 1_000_200)
    monkeypatch.setattr(users, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="too large"):
        read(CLEAN)
    with pytest.raises(ValueError, match="nowhere.csv: cannot read"):
        read_users(tmp_path / "nowhere.csv")
