from types import SimpleNamespace

from hpr_engine import cpp_runtime


def test_pysides_copy_is_used_only_where_windows_has_none(tmp_path, monkeypatch):
    own, spare = tmp_path / "System32", tmp_path / "shiboken6"
    monkeypatch.setenv("SYSTEMROOT", str(tmp_path))
    package = SimpleNamespace(origin=str(spare / "__init__.py"))
    monkeypatch.setattr(cpp_runtime, "find_spec", {"shiboken6": package}.get)
    assert cpp_runtime.spare_runtime_folder() is None
    for folder, expected in ((spare, spare), (own, None)):
        folder.mkdir()
        (folder / "msvcp140.dll").touch()
        assert cpp_runtime.spare_runtime_folder() == expected
