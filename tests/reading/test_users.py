import gzip
import io
import json
import pickle
import zipfile

import numpy as np
import pytest

from passlib import read_users
from passlib.reading import grouping, users

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EXPECTED = np.array([[[5.25, 4], [15, -6.5]], [[7, 3], [12.5, 8]]])
ROWS = "5.25,4,15,-6.5\n7,3,12.5,8\n"
CLEAN = "a1,y1,a2,y2\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
POINTS = ["5.25,4", "15,-6.5", "7,3", "12.5,8"]
COUNTED = ["1,1", "1,2", "2,1", "2,2"]


def per_user(header, labels=COUNTED, order=(0, 1, 2, 3), end=""):
    """The expected drops with one user in each row, after the row's labels."""
    rows = [f"{labels[i]},{POINTS[i]}{end}\n" for i in order]
    return header + "\n" + "".join(rows)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(member):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(member, "")

    return saved(write)


LONG = per_user("drop,user,x,y")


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
        *(
            f"{title}\n{rows}"
            for title in (
                "# Measured in the lab",
                "# x and y coordinates",
                "# x y user positions",
                "# user positions (x, y)",
                "# Room 3, floor 2",
                "# 9,9,9,9",
                "# one drop per line",
                "# x and y of user 1, then x and y of user 2",
                "# columns: x1, y1, x2, y2",
                "[Room 3]",
                "mm-wave survey",
            )
            for rows in (ROWS, ROWS.replace(",", " "))
        ),
        '{"room": 3}\n' + CLEAN,
        "# x1 y1 x2 y2 in metres\n1,5.25,4,15,-6.5\n2,7,3,12.5,8\n",
        "# u1x u1y u2x u2y\nlab,5.25,4,15,-6.5\nhall,7,3,12.5,8\n",
        "# u1x u1y u2x u2y\n5.25,4,15,-6.5,by the door\n7,3,12.5,8\n",
        "bs x,bs y\n0,0\n\n" + CLEAN,
        "#1,5.25,4,15,-6.5\n#2,7,3,12.5,8\n",
        "#,a1,y1,a2,y2\n1,5.25,4,15,-6.5\n2,7,3,12.5,8\n",
        CLEAN.replace("7,", "a1,y1,a2,y2\n7,"),  # two files joined
        "x1,y1,z1,x2,y2,height_2\n5.25,4,0,15,-6.5,0.0\n7,3,0,12.5,8,\n",
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    "name",
    [
        *("user{k}_{c}", "{c}_user{k}", "ue{k}{c}", "User {k} {C} (m)", "u{k}.{c}", "{c}_{k}"),
        *("pos_{c}{k}", "user{k}Pos{C}", "{c}pos{k}", "{C} (user {k}) [m]", "{c}[{k}]", "p{k}{c}"),
    ],
)
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("comment", ["", "#", "# ", "% "])
def test_names_decide_the_order(read, name, first, comment):
    header = [name.format(k=first + k, c=c, C=c.upper()) for c in "xy" for k in (1, 0)]
    assert (read(comment + ",".join(header) + "\n15,5.25,-6.5,4\n12.5,7,8,3") == EXPECTED).all()


def test_no_user_is_lost_at_either_end(read):
    drops = np.arange(48).reshape(2, 12, 2)
    header = ",".join(f"x{k},y{k}" for k in range(12))
    rows = [",".join(map(str, drop.ravel())) for drop in drops]
    assert read("\n".join([header, *rows])).tolist() == drops.tolist()


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        "# " + LONG,
        "#" + LONG.replace(",", " "),
        per_user("# drop user x y"),
        per_user("Trial no.,UE ID,pos_x (m),pos_y (m)", order=(3, 0, 2, 1)),
        per_user("user,run,a,y", ["0,9", "1,9", "0,10", "1,10"], order=(3, 1, 2, 0)),
        per_user("sample,id,x,y", ["s2,B", "s2,C", "s10,B", "s10,C"], order=(3, 2, 1, 0)),
        per_user("room,name,x,y", ["lab,Tom", "lab,Ann", "Hall,TOM", "hall,Ann"], (0, 3, 1, 2)),
        per_user("drop,user,x,y", ["1,1", "1.0,02", "2,1.0e+00", "2,2"]),
        per_user("run,frame,ue,x,y", ["1,1,1", "1,1,2", "1,2,1", "1,2,2"]),
        per_user("time,drop,ue,x,y", ["0.1,1,1", "0.2,1,2", "0.3,2,1", "0.4,2,2"]),
        per_user("user,x,y", ["Zoë", "Al", "Zoe\u0308", "Al"]),
        per_user("drop,x,y", "1122", order=(0, 2, 1, 3)),
        per_user("user,x,y", "1212", order=(1, 0, 3, 2)),
        per_user("drop,user,x,y,z,note", end=",0,by the door"),
        per_user(",drop,user,x,y", ["0,1,1", "1,1,2", "2,2,1", "3,2,2"]),
        per_user('"drop" "x" "y"', ['"1",1', '"2",1', '"3",2', '"4",2']).replace(",", " "),
        "drop;user;x;y\n;;cm;cm\n1;1;525;400\n1;2;1500;-650\n2;1;700;300\n2;2;1250,0;800\n",
    ],
)
def test_one_row_a_user(read, content):
    assert read(content) == pytest.approx(EXPECTED)


@pytest.mark.parametrize("header", ["x,y\n", "# x y\n", "X (m),Y (m)\n", ""])
def test_a_short_list_is_one_drop_and_a_long_one_is_refused(read, header):
    assert read(header + "5,4\n15,6").tolist() == [[[5, 4], [15, 6]]]
    assert read(header + "5,4\n15,6\n7,3").tolist() == [[[5, 4], [15, 6], [7, 3]]]
    with pytest.raises(ValueError, match="4 positions.*add a column 'drop'"):
        read(header + "\n".join(POINTS))


def test_users_that_do_not_repeat_are_one_drop(read):
    assert read(per_user("user,x,y", "1234")).tolist() == EXPECTED.reshape(1, 4, 2).tolist()


@pytest.mark.parametrize(
    "rows",
    [
        [[1, 2, 3, 4]],
        [[1, 2, 3, 4], [5, 6, 7, 8]],
        [[1, 1, 15, 6], [1, 1, 12, 8]],
        [[a, 4, 15, 6] for a in range(2, 21)],
        [[5, 4, 15, 6]],
        [[5, 1, 15, 6], [7, 2, 12, 8]],
        np.random.default_rng(0).integers(1, 11, (100, 4)).tolist(),
    ],
)
def test_whole_metres_are_not_taken_for_counters(read, rows):
    drops = read("\n".join(",".join(map(str, row)) for row in rows))
    assert drops.reshape(-1, 4).tolist() == rows


def test_large_numbers_are_metres_unless_a_unit_is_given(read):
    assert read("x1,y1,x2,y2\n5000,4000,15000,6000").tolist() == [[[5000, 4000], [15000, 6000]]]


@pytest.mark.parametrize("names", ["eve_x,eve_y", "bsX,bsY", "vx,vy", "lat,lon", "x1_err,h1"])
def test_unread_columns_that_look_like_positions_are_named(read, names):
    with pytest.warns(UserWarning, match="not read.*" + names.replace(",", ", ")):
        drops = read(f"a1,y1,a2,y2,year,{names}\n" + ROWS.replace("\n", ",2020,1,2\n"))
    assert (drops == EXPECTED).all()


def random_table(rng, drops, unit):
    """The header and rows of some drops, with a row for each drop or for each user."""
    count, size, _ = drops.shape
    first = rng.integers(2)
    if rng.random() < 0.5:
        name = rng.choice(["{c}{k}", "user{k}_{c}", "{c}_ue{k}", "U{k}.{c}"]) + unit
        header = [name.format(k=first + k, c=c) for k in range(size) for c in "xy"]
        return header, drops.reshape(count, -1).tolist()
    drop_label, user_label = rng.choice(["{}", "{}.0", "no{}"], 2)
    header = [rng.choice(["drop", "Trial", "run_id"]), rng.choice(["user", "UE", "id"])]
    rows = [
        [drop_label.format(first + d), user_label.format(first + k), *drops[d, k].tolist()]
        for d in range(count)
        for k in range(size)
    ]
    rng.shuffle(rows)
    return [*header, "x" + unit, "y" + unit], rows


def test_random_drops_in_random_layouts_come_back(read):
    rng = np.random.default_rng(0)
    for _ in range(150):
        drops = rng.uniform(-20, 20, (rng.integers(1, 13), rng.integers(2, 5), 2)).round(4)
        unit, per_metre = [("", 1), (" (m)", 1), ("_cm", 100)][rng.integers(3)]
        header, rows = random_table(rng, drops * per_metre, unit)
        order = rng.permutation(len(header))
        delimiter = rng.choice(list(",;\t| "))
        mark = "." if delimiter == "," else rng.choice([".", ","])
        lines = [rng.choice(["", "#", "# "]) + delimiter.join(header[i] for i in order)]
        for row in rows:
            cells = [f"{cell:.4f}" if isinstance(cell, float) else cell for cell in row]
            lines.append(delimiter.join(cells[i].replace(".", mark) for i in order))
        content = rng.choice(["", "Survey of room 3\n"]) + rng.choice(["\n", "\r\n"]).join(lines)
        assert read(content.encode(rng.choice(["utf-8", "utf-16"]))) == pytest.approx(drops), (
            content
        )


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
        ("x,y\ncm,cm\n", "no drops"),
        # Names that mean nothing to the reader
        *(
            (header + "\n" + ROWS, "row 1: name the columns")
            for header in ("# p,q,r,s", "#p,q,r,s", "# p q r s", "% e1;e2;n1;n2", "p,q,r,s,note")
        ),
        ("# alice_x,bob_x,alice_y,bob_y\n# 2 drops\n" + ROWS, "row 1: name.*alice_x"),
        ("User 1 X User 2 X User 1 Y User 2 Y\n" + ROWS.replace(",", " "), "row 1"),
        ("# user x y\n" + ROWS, "row 2, column 4: 4 cells, but the header has 3"),
        ("# x y x y\n" + ROWS, "row 1, column 3: x is named twice"),
        ("lat,lon\n52.1,4.3\n52.2,4.4", "row 1: name.*lat"),
        ("x,y,x1,y1,x2,y2\n1,2,3,4,5,6", r"column 1 \(x\).*number it"),
        ("x0,y0,x2,y2\n1,2,3,4", "no column x1, y1"),
        ("drop,user,x,y,pos_x\n1,1,5,4,5", "column 5: x is named twice"),
        (ROWS + CLEAN, "row 1: .* above the header in row 3"),
        # No header
        *(
            (per_user("", labels, order), "look like counters.*header")
            for labels, order in [
                (COUNTED, (0, 1, 2, 3)),
                (COUNTED, (3, 0, 2, 1)),
                (COUNTED, (0, 1, 2)),
                (COUNTED, (0, 1)),
                (["0,0", "1,0", "0,1", "1,1"], (0, 1, 2, 3)),
                (["101,1", "101,2", "107,1", "107,2"], (0, 1, 2, 3)),
                (["1,1", "1,2", "2,3", "2,4"], (0, 1, 2, 3)),
                (["1.0e+00,1.0e+00", "1.0e+00,2.0e+00"], (0, 1)),
            ]
        ),
        ("5.25,4,1,1\n15,6,1,2\n7,3,2,1\n12,8,2,2", "last two columns.*counters"),
        ("1,1,5,4\n1,2,15,6\n1,2,15,6\n2,1,7,3\n2,2,12,8", "first two columns.*counters"),
        ("2,1,7,3\n1,2,15,6\n3,2,9,9\n1,1,5,4\n2,2,12,8", "first two columns.*counters"),
        ("0,4,15,6\n1,4,15,6\n2,4,15,6", "look like counters.*header"),
        ("?,?,15,6\n7,3,12,8,by the door", "row 1, column 1"),
        (per_user("", "1212", end=",0"), "look like counters"),
        ("5,4,0\n15,6,0", "row 1: .*name the columns"),
        ("alice,5,4\nbob,15,6", "row 1: .*name the columns"),
        ("5,4;15,6\n7,3;12,8", "row 1: .*name the columns"),
        ("x1,5,7,9,3\ny1,4,3,5,6\nx2,15,12,11,8\ny2,6,8,7,9", "'x1' names a row; transpose"),
        ("?,4\n5,4\n15,6", "row 1"),
        # Heights
        ("x1,y1,z1,x2,y2,z2\n5,4,0,15,6,1.5", r"row 2, column 6 \(z2\): z is '1.5'.*`height`"),
        ("x1,y1,x2,y2,User height (cm)\n5,4,15,6,150", "z is '150'.*`height`"),
        (per_user("drop,user,x,y,pos_z", end=",1.2"), "row 2, column 5.*`height`"),
        ("user,x,y\n1,5,4,1.5\n2,15,6,1.5", "row 2, column 4: 4 cells"),
        # Units
        ("x (um),y (um)\n5,4\n15,6", "unknown unit 'um'"),
        ("x1 (m),y1 (m),x2 (m),y2 (m)\ncm,cm,cm,cm\n" + ROWS, "'cm', but the header says 'm'"),
        ("a1,y1,a2,y2\n# in cm\n" + ROWS, "row 2, column 1.*'cm'"),
        ("a1,y1,a2,y2,(mm)\n" + ROWS, "row 1, column 5.*'mm'"),
        (per_user("drop,user,x,y,unit", end=",ft"), "row 2, column 5.*'ft'"),
        (ROWS.replace("\n", ",cm\n"), "row 1, column 5.*'cm'"),
        ("# u1x u1y u2x u2y\n" + ROWS.replace("\n", ",cm\n"), "row 2, column 5.*'cm'"),
        ("# x1 y1 x2 y2 in cm\n" + ROWS, "no unit, though another column is in cm"),
        # One row a user
        (LONG + "2,1,9,9\n", "row 6: drop '2' already has this row's user"),
        (per_user("drop,user,x,y", ["1,1", "1,2", "2,3", "2,4"]), "row 2: .*the same labels"),
        (per_user("drop,name,x,y", ["1,Max", "1,Ann", "2,Max", "2,Ann"]), "change the label"),
        (per_user("drop,user,x,y", order=(0, 1, 3)), "row 4: drop '2'.*missing user '1'"),
        (LONG.replace("2,2,", "2,3,"), "row 2: drop '1'.*missing user '3'"),
        (per_user("drop,x,y", "1112"), "row 5: drop '2' has 1 of 3 users"),
        (per_user("drop,x,y", "1234"), "no two rows share a label"),
        (per_user("user,x,y", "1122"), "row 3, column 1 .*add a column 'drop'"),
        (per_user("user,x,y", "1212", order=(0, 1, 2)), "row 4.*missing user '2'"),
        (per_user("id,x,y", "1234"), "4 positions"),
        ("x,y\n5,4", "row 2.*one user"),
        (LONG.replace("1,2,", ",2,"), r"row 3, column 1 \(drop\): empty"),
        (LONG.replace("2,2,", "2,NaN,"), r"row 5, column 2 \(user\): 'NaN'"),
        (LONG + "Total,,39.75,8.5\n", "row 6, column 1.*summary"),
        (per_user("drop,who,x,y", order=(0, 1, 3, 2)), r"\(who\).*name it 'user'"),
        (per_user("day,user,x,y", order=(0, 3, 2, 1)), r"\(day\).*name it 'drop'"),
    ],
)
def test_doubtful_files_are_refused_with_the_place(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


RECORDS = [{"a1": 5.25, "y1": 4, "a2": 15, "y2": -6.5}] * 2


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (json.dumps(RECORDS), "JSON"),
        (json.dumps({"users": RECORDS}, indent=2).encode("utf-16"), "JSON"),
        (json.dumps(EXPECTED.tolist()), "JSON"),
        (json.dumps(EXPECTED.tolist(), indent=1), "JSON"),
        ("\n".join(map(json.dumps, RECORDS)), "JSON"),
        ("[5,4,15,6]\n[7,3,12,8]\n", "JSON"),
        ('<?xml version="1.0"?>\n<drops><user x="5" y="4"/></drops>', "XML"),
        ("<table><tr><td>5</td></tr></table>", "XML"),
        ("users:\n  - x: 5\n    y: 4\n", "YAML"),
        (zipped("[Content_Types].xml"), "binary data"),
        (zipped("users.csv"), "binary data"),
        (saved(lambda file: np.save(file, EXPECTED)), "binary data"),
        (saved(lambda file: np.savez(file, EXPECTED)), "binary data"),
        (gzip.compress(CLEAN.encode()), "binary data"),
        (pickle.dumps(RECORDS), "binary data"),
        (b"PAR1\x15\x04\x15\x20\x15\x00PAR1", "binary data"),
        (b"\x89HDF\r\n\x1a\n\x00\x00\x00\x00\x00\x08", "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 21 else "file",
)
def test_other_formats_are_named(read, content, name):
    with pytest.raises(ValueError, match=f"this is .*{name}.*save it as CSV"):
        read(content)


@pytest.mark.parametrize("content", [CLEAN, LONG, per_user("user,x,y", "1212")])
def test_the_limit_counts_drops_and_not_rows(read, monkeypatch, content):
    monkeypatch.setattr(grouping, "MAX_DROPS", 2)
    assert len(read(content)) == 2
    monkeypatch.setattr(grouping, "MAX_DROPS", 1)
    with pytest.raises(ValueError, match="2 drops; the limit is 1"):
        read(content)


def test_limits_and_missing_files(read, monkeypatch, tmp_path):
    with pytest.raises(ValueError, match="1,000,000 drops"):
        read("1,2,3,4\n" * 1_000_200)
    monkeypatch.setattr(users, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="too large"):
        read(CLEAN)
    with pytest.raises(ValueError, match="nowhere.csv: cannot read"):
        read_users(tmp_path / "nowhere.csv")
