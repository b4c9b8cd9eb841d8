import os
import stat

import pytest

from predprey_sym import files, limits
from predprey_sym.errors import InputError

TEXT = "title = 'Müller × 2'\nformat = 1\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_usual_encodings_give_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "saved"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert files.read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7\n", "a PDF file"),
        (b"PK\x03\x04...", "Word"),
        (bytes(101), "not a text file"),
        ("Хищник".encode("cp1251"), "Save it as UTF-8"),
        ("λ = 1".encode() + b"\xeb", "Save it as UTF-8"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, message):
    (tmp_path / "paper").write_bytes(data)
    with pytest.raises(InputError, match=message):
        files.read_text(tmp_path / "paper")


def test_a_huge_file_is_refused_without_being_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(10 * limits.FILE_BYTES)
    with pytest.raises(InputError, match="larger than the limit"):
        files.read_text(tmp_path / "huge")


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure):
    def fail(*_):
        raise failure

    path = tmp_path / "out.tex"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises((KeyboardInterrupt, InputError)):
        files.write_atomically(path, "new")
    assert {entry.name: entry.read_text() for entry in tmp_path.iterdir()} == {"out.tex": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    files.write_atomically(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o640)


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_named_pipe_is_written_into_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    try:
        files.write_atomically(pipe, "through")
        assert os.read(reader, 100) == b"through"
    finally:
        os.close(reader)
    assert pipe.is_fifo()


def test_a_file_that_was_read_is_protected_under_any_name(tmp_path):
    path = tmp_path / "chapter.tex"
    path.write_text("mine")
    os.link(path, tmp_path / "other-name.tex")
    with files.protecting_inputs():
        files.read_text(path)
        with pytest.raises(InputError, match="is an input"):
            files.write_atomically(tmp_path / "other-name.tex", "report")
    files.write_atomically(path, "now allowed")
    assert path.read_text() == "now allowed"


def test_a_read_only_folder_is_refused(tmp_path, monkeypatch):
    # Permissions do not bind the superuser, who runs the tests in a container.
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="Permission denied"):
        files.write_atomically(tmp_path / "out", "text")
    with pytest.raises(InputError, match="Permission denied"):
        files.make_folder(tmp_path)
