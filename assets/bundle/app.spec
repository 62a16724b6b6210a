# PyInstaller's recipe, which build.py runs. PyInstaller supplies the names that are not imported.
import sys
from pathlib import Path

from assets.bundle import contents, licences

work = Path(workpath)
found = Analysis(
    [str(contents.HERE / "start.py")],
    pathex=[str(contents.HERE)],
    hiddenimports=contents.modules(),
    datas=[*contents.data_files(work), contents.compiled_kernels(work)],
    excludes=contents.UNUSED_MODULES,
    hooksconfig={"matplotlib": {"backends": "Agg"}},
)
binaries, datas = contents.needed(found.binaries), contents.needed(found.datas)
datas += licences.collect([*found.scripts, *found.pure, *binaries, *datas])

icon = str(contents.large_icon(work))
code = PYZ(found.pure)
programs = [
    EXE(code, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in (("hpr", True), (contents.NAME, False))
]
folder = COLLECT(*programs, binaries, datas, name=contents.NAME, upx=False)
if sys.platform == "darwin":
    BUNDLE(folder, name=f"{contents.NAME}.app", icon=icon, info_plist=contents.info_plist())
