// This script runs the agents with the libraries of sources.zip. final_release.py runs it beside Pyodide's files.
import { readFileSync, writeFileSync } from "node:fs";
import { argv } from "node:process";
import { loadPyodide } from "./pyodide.mjs";

const TRIAL = `
import sccagents

for scenario in ("example1", "average"):
    assert sccagents.run(scenario).correct, f"{scenario} gives a wrong answer"
`;

const pyodide = await loadPyodide();
let problem = "";
try {
  pyodide.unpackArchive(new Uint8Array(readFileSync("sources.zip")), "zip", { extractDir: argv[2] });
  pyodide.runPython(TRIAL);
} catch (error) {
  problem = String(error).trim().split("\n").at(-1) || "Python ended";
}
writeFileSync("problem.txt", problem);
