from pathlib import Path

import pytest

from cwcluster.support.files import atomic_write, network_file_system


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    path = tmp_path / "result.json"
    path.write_text("old")

    def fail_half_way():
        with atomic_write(path) as stream:
            stream.write(b"half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        fail_half_way()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through(tmp_path):
    link = tmp_path / "link"
    link.symlink_to(tmp_path / "target")
    with atomic_write(link) as stream:
        stream.write(b"new")
    assert link.is_symlink()
    assert (tmp_path / "target").read_text() == "new"


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/my home/a", "nfs4"),
        ("/my home/scratch/a", None),
        ("/my homework", None),
        ("/x", "lustre"),
    ],
)
def test_network_file_systems_are_recognised(tmp_path, path, kind):
    mounts = tmp_path / "mounts"
    mounts.write_text(
        "disk / ext4 rw 0 0\nhost:/h /my\\040home nfs4 rw 0 0\n"
        "ssd /my\\040home/scratch xfs rw 0 0\n"
        "auto /x autofs rw 0 0\nhost:/x /x lustre rw 0 0\n"
    )
    assert network_file_system(Path(path), mounts) == kind
