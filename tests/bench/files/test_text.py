import pytest

from bench.files.text import MAX_TEXT_BYTES, read_text
from procedures.errors import InputError


def read(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(data)
    heard = []
    return read_text(tmp_path / "a.toml", heard.append), heard


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_word(tmp_path, encoding, ending):
    text = 'name = "Иванов رضا"\nlength = "8 m"\n'
    assert read(tmp_path, text.replace("\n", ending).encode(encoding)) == (text, [])


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("José Müller", "cp1252"),
        ("Søren Åberg", "cp1252"),
        ("Иванов", "cp1251"),
        ("ООО Кабель", "cp1251"),
        ("رضا محمدي", "cp1256"),
        ("آزمايشگاه کابل", "cp1256"),
        ("Michał Wiśniewski", "cp1250"),
    ],
)
def test_a_guessed_code_page_is_announced(tmp_path, name, page):
    text, heard = read(tmp_path, f'name = "{name}"\n'.encode(page))
    assert text == f'name = "{name}"\n'
    assert len(heard) == 1 and name.split()[0] in heard[0] and "UTF-8" in heard[0]


def test_signs_and_comments_need_no_announcement(tmp_path):
    text = '# Müller\ntemperature = "23 °C"\nlevel = "120 dBµV"\n'
    assert read(tmp_path, text.encode("cp1252")) == (text, [])


def test_pasted_text_is_made_ordinary(tmp_path):
    assert read(tmp_path, 'name\u00a0= "Jose\u0301"'.encode()) == ('name = "José"', [])


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    text, heard = read(tmp_path, "Иванов\n".encode() + b"\xff\n")
    assert text.startswith("Иванов") and "line 2" in heard[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04abc", "save the sheet as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("abc".encode("utf-16")[:-1], "cut off"),
        (b"a" * (MAX_TEXT_BYTES + 1), "larger than the 5 MB"),
    ],
    ids=["workbook", "picture", "half a character", "too large"],
)
def test_what_is_not_text_is_named(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "none.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
