"""The runtime is all that a browser needs to run sccagents: Python, the libraries, this package, an editor.

Each file's name carries a digest of its contents, so a browser may keep it for ever. The packs end in
.bin, which every host serves, and in which none changes the line ends.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath
from typing import TypedDict

from sccagents.files import write_with_folders
from sccagents.site import contents
from sccagents.site.bytecode import PACKAGES_FOLDER, STANDARD_FOLDER, NoCompiler, with_bytecode
from sccagents.site.cache import digest, read_prepared, store_prepared
from sccagents.site.final_release import fetch_or_replace
from sccagents.site.packs import Files, joined, pack
from sccagents.site.pins import PINS, PYODIDE

_LOADER = Path(__file__).with_name("assets") / "python.js"
_RECIPE = "1"
"""Change this when the same files are to be prepared in another way, so that no cached pack is used."""


class Resource(TypedDict):
    """A resource is one file of a site."""

    address: str
    """The file's address, relative to the site's own."""
    size: int


class Runtime(TypedDict):
    """This describes a written runtime. The page hands it to `startPython` as JSON."""

    loader: Resource
    """The module python.js, which exports `startPython`."""
    python: Resource
    libraries: Resource
    package: Resource
    editor: Resource
    """The scripts of the editor Ace, which must run in the order of their names."""
    licences: str
    """The address of the notice that names the works of others."""
    compiled: bool
    """Whether bytecode was prepared. That needs Node.js. Without it the site works, but starts slowly."""
    remark: str | None
    """If another release has taken the place of a pinned one, this says so."""


def write_runtime(folder: Path, downloads: Path | None = None) -> Runtime:
    """Write the folders `runtime` and `licences` into a site's folder.

    What is neither in the cache nor in the folder `downloads` is fetched through npm and pip. If that
    fails, an `InputError` says how to get it, and nothing has been written.
    """
    fetched, remark = fetch_or_replace(PINS, downloads)
    pyodide = contents.pyodide_files(fetched)

    def compile_python(files: Files) -> Files:
        sources = contents.unzipped(files[contents.STANDARD_LIBRARY])
        compiled = with_bytecode(sources, STANDARD_FOLDER, pyodide, keep_sources=False)
        return files | {contents.STANDARD_LIBRARY: contents.zipped(compiled)}

    def compile_libraries(files: Files) -> Files:
        return with_bytecode(files, PACKAGES_FOLDER, pyodide, keep_sources=False)

    def compile_package(files: Files) -> Files:
        """Keep the sources, since students start from them and error messages quote them."""
        return with_bytecode(files, PACKAGES_FOLDER, pyodide, keep_sources=True)

    with ThreadPoolExecutor() as threads:
        jobs = [
            threads.submit(_prepare, "python", pyodide, compile_python),
            threads.submit(_prepare, "libraries", contents.library_files(fetched), compile_libraries),
            threads.submit(_prepare, "sccagents", contents.package_files(), compile_package),
        ]
        editor = contents.editor_files(fetched)
        licences = contents.licence_files(fetched)
    (python, libraries, package), compiled = zip(*(job.result() for job in jobs), strict=True)
    for path, content in licences.items():
        write_with_folders(folder / "licences" / path, content)
    return Runtime(
        loader=_publish(folder, _LOADER.name, _LOADER.read_bytes()),
        python=_publish(folder, "python.bin", python),
        libraries=_publish(folder, "libraries.bin", libraries),
        package=_publish(folder, "sccagents.bin", package),
        editor=_publish(folder, "editor.bin", pack(editor)),
        licences="licences/NOTICE.txt",
        compiled=all(compiled),
        remark=remark,
    )


def _prepare(kind: str, files: Files, compile_files: Callable[[Files], Files]) -> tuple[bytes, bool]:
    """Give the pack of these files, and whether it holds bytecode. Only such a pack is cached."""
    key = digest(f"{_RECIPE} {PYODIDE.sha256} ".encode() + joined(files))[:32]
    prepared = read_prepared(kind, key)
    if prepared is None:
        try:
            prepared = pack(compile_files(files))
        except NoCompiler:
            return pack(files), False
        store_prepared(kind, key, prepared)
    return prepared, True


def _publish(folder: Path, name: str, content: bytes) -> Resource:
    """Write a file under a name that carries a digest of its contents."""
    plain = PurePosixPath(name)
    address = f"runtime/{plain.stem}-{digest(content)[:16]}{plain.suffix}"
    write_with_folders(folder / address, content)
    return Resource(address=address, size=len(content))
