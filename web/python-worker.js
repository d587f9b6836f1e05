// Runs the launcher's own Python under Pyodide. tools/quirelib/web/homework.py gives the answers.
import {loadArchive, loadPacked, loadText} from "./files.js";
import createPyodideModule from "./vendor/pyodide-module.js";
import {loadPyodide} from "./vendor/pyodide.js";

const START = `
import sys
sys.path.insert(0, "/quire/tools")
from quirelib.web import absent_modules
absent_modules.stand_in()
from quirelib.web.homework import answer
answer`;

/** @returns {Promise<(request: string) => string>} */
async function startPython() {
  const [program, library, lockFileContents, launcher] = await Promise.all([
    loadPacked("vendor/pyodide.asm.wasm"), loadArchive("vendor/python_stdlib.zip"),
    loadText("vendor/pyodide-lock.json"), loadArchive("launcher.zip")]);
  // Pyodide would fetch these two itself, insist on a MIME type, and keep quiet about a failure.
  self.fetch = async address => String(address).endsWith(".wasm")
    ? new Response(program, {headers: {"Content-Type": "application/wasm"}})
    : new Response(library);

  const pyodide = await loadPyodide({indexURL: new URL("vendor/", import.meta.url).href,
                                     createPyodideModule, lockFileContents, stdin: () => null});
  pyodide.unpackArchive(launcher, "zip", {extractDir: "/quire"});
  return pyodide.runPython(START);
}

/** @type {ReturnType<typeof startPython> | null} */
let python = null;

onmessage = async event => {
  try {
    const answer = await (python ??= startPython());
    postMessage(JSON.parse(answer(JSON.stringify(event.data))));
  } catch (error) {
    postMessage({failure: error instanceof Error ? error.message : String(error)});
  }
};
