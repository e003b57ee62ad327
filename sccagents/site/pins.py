"""This module names each download that a site is built from, with its version and its checksum."""

from typing import Literal, NamedTuple

PYTHON_VERSION = "3.14"
WHEEL_PLATFORM = "pyemscripten_2026_0_wasm32"
"""The Python version and the platform are those of the pinned Pyodide, and change with it."""

_PURE = "py3-none-any"
_COMPILED = f"cp314-cp314-{WHEEL_PLATFORM}"


class Pin(NamedTuple):
    """A pin is one exact file of one release of a package."""

    program: Literal["npm", "pip"]
    name: str
    version: str
    sha256: str
    wheel_tag: str = _PURE

    @property
    def file(self) -> str:
        """The name under which the program saves the file."""
        if self.program == "npm":
            return f"{self.name}-{self.version}.tgz"
        return f"{self.name}-{self.version}-{self.wheel_tag}.whl"

    @property
    def is_candidate(self) -> bool:
        """Whether this is a release candidate, which its makers may delete from the index."""
        return "rc" in self.version

    @property
    def requirement(self) -> str:
        """The words that ask the program for this release."""
        return f"{self.name}{'@' if self.program == 'npm' else '=='}{self.version}"


PYODIDE = Pin("npm", "pyodide", "314.0.8", "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb")
EDITOR = Pin(
    "npm", "ace-builds", "1.45.2", "5260354a14533fa8e94572597b1ff53025b1bb0a9b2e25d50ecf2a01e57aa9e0"
)
LIBRARIES = (
    Pin(
        "pip", "annotated_types", "0.8.0", "f072f4d804ea359e4eaf198b1af7a8b0943881a87f31bb764f8bf219bb9419e0"
    ),
    Pin(
        "pip",
        "defusedxml",
        "0.7.1",
        "a352e7e428770286cc899e2542b6cdaedb2b4953ff269a210103ec58f6198a61",
        "py2.py3-none-any",
    ),
    Pin("pip", "networkx", "3.7", "e3fd2c13a7814cee3746340d8d7f8598a67f16a58bf47fb7f8793fab6efca1b0"),
    Pin(
        "pip",
        "numpy",
        "2.6.0rc1",
        "e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8",
        _COMPILED,
    ),
    Pin("pip", "pydantic", "2.14.4", "653a2ad9f6d8858529c77c72717d0ea991d6c6837fe683246b2f4b2bbfc3fadc"),
    Pin(
        "pip",
        "pydantic_core",
        "2.50.5",
        "b2910ec0fa5aeb9bef70156f2b79f4783978fdcfaa7b2f1b5d1814458d2e79a1",
        _COMPILED,
    ),
    Pin("pip", "ruamel_yaml", "0.19.1", "27592957fedf6e0b62f281e96effd28043345e0e66001f97683aa9a40c667c93"),
    Pin(
        "pip",
        "typing_extensions",
        "4.16.0",
        "481caa481374e813c1b176ada14e97f1f67a4539ce9cfeb3f350d78d6370c2e8",
    ),
    Pin(
        "pip",
        "typing_inspection",
        "0.4.5",
        "bc210535442b39e1bf2805e0c7a17dfd6a4ace760c84c7f7d16245d23a6b1c39",
    ),
)
PINS = (PYODIDE, EDITOR, *LIBRARIES)
