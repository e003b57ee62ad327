// This script compiles each file of sources.zip into bytecode.zip. bytecode.py runs it beside Pyodide's files.
import { readFileSync, writeFileSync } from "node:fs";
import { argv } from "node:process";
import { loadPyodide } from "./pyodide.mjs";

const COMPILE = `
import os, py_compile, zipfile

with zipfile.ZipFile("sources.zip") as sources, zipfile.ZipFile("bytecode.zip", "w") as bytecode:
    for path in sources.namelist():
        with open("source.py", "wb") as file:
            file.write(sources.read(path))
        compiled = py_compile.compile(
            "source.py",
            cfile="source.pyc",
            dfile=f"{os.environ['FOLDER']}/{path}",
            invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH,
            quiet=2,
        )
        if compiled:
            bytecode.write(compiled, path)
`;

// A fixed seed for hashes makes every build give the same bytes.
const pyodide = await loadPyodide({ env: { FOLDER: argv[2], PYTHONHASHSEED: "0" } });
pyodide.FS.writeFile("sources.zip", readFileSync("sources.zip"));
pyodide.runPython(COMPILE);
writeFileSync("bytecode.zip", pyodide.FS.readFile("bytecode.zip"));
