from reevrp.engine import _kernel


def test_editing_a_callee_changes_the_kernel_cache(tmp_path):
    (tmp_path / "caller.py").write_text("a")
    (tmp_path / "inner").mkdir()
    folders = set()
    for text in ("one", "two"):
        (tmp_path / "inner" / "callee.py").write_text(text)
        folders.add(_kernel._cache_folder.__wrapped__(tmp_path))
    assert len(folders) == 2
