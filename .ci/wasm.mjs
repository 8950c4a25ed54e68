// Runs WebAssembly under node.
//
//   node wasm.mjs run FILE [ARGUMENT...]     a program for WASI
//   node wasm.mjs tests FILE [ARGUMENT...]   each test of such a file in an instance of its own, since a panic ends one
//   node wasm.mjs bare FILE                  tests/threadless, built for no system at all
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const [mode, file, ...words] = process.argv.slice(2);
const compile = () => new WebAssembly.Module(readFileSync(file));

// Node 20 can crash if a fast call into WASI meets a collection of its own.
const NODE = ["--no-warnings", "--no-turbo-fast-api-calls", "--stack-size=4000"];
const TIME_LIMIT_MS = 180_000;

function start(words, options) {
  return spawnSync(process.execPath, [...NODE, process.argv[1], "instance", file, ...words], options);
}

async function instance() {
  const { WASI } = await import("node:wasi");
  const preopens = process.env.SCRATCH ? { "/tmp": process.env.SCRATCH } : { "/": "/" };
  const wasi = new WASI({ version: "preview1", args: [file, ...words], env: process.env, preopens });
  const module = compile();
  // Debian's C library for WASI leaves out the functions for threads, which the upstream one has fail.
  const ENOTSUP = 58;
  const missing = WebAssembly.Module.imports(module).filter((item) => item.module === "env");
  const env = Object.fromEntries(missing.map(({ name }) => [name, () => (name === "pthread_create" ? ENOTSUP : 0)]));
  return wasi.start(new WebAssembly.Instance(module, { ...wasi.getImportObject(), env }));
}

/** Why a test that ended with this output cannot run here, if that is what it says. */
function excuse(output) {
  return /failed to spawn thread|kind: Unsupported/.test(output) ? "it starts a thread" : output.match(/^cannot run: (.*)/m)?.[1];
}

function tests() {
  const list = start(["--list", ...words], { encoding: "utf8" });
  if (list.status !== 0) throw new Error(list.stderr);
  const counts = { passed: 0, failed: 0, "cannot run": 0 };
  for (const [, name] of list.stdout.matchAll(/^(.*): test$/gm)) {
    const SCRATCH = mkdtempSync(join(tmpdir(), "g1gc-wasm-"));
    const options = { encoding: "utf8", env: { ...process.env, SCRATCH }, timeout: TIME_LIMIT_MS };
    const { status, stdout, stderr } = start([name, "--exact", "--nocapture"], options);
    rmSync(SCRATCH, { recursive: true });
    const reason = status === 0 ? stdout.match(/\.\.\. (ignored.*)/)?.[1] : excuse(stderr);
    const outcome = reason ? "cannot run" : status === 0 ? "passed" : "failed";
    counts[outcome] += 1;
    console.log(`test ${name} ... ${outcome}${reason ? `: ${reason}` : ""}`);
    if (outcome === "failed") console.log(stdout, stderr);
  }
  console.log(`test result: ${Object.entries(counts).map(([outcome, count]) => `${count} ${outcome}`).join("; ")}`);
  return counts.failed === 0 ? 0 : 1;
}

function bare() {
  let last;
  const print = (start, len) => {
    last = new TextDecoder().decode(new Uint8Array(exports.memory.buffer, start >>> 0, len));
    console.log(last);
  };
  const { exports } = new WebAssembly.Instance(compile(), { host: { print } });
  return exports.main(0, 0) === 0 && last === "all tests have passed" ? 0 : 1;
}

const run = () => start(words, { stdio: "inherit" }).status ?? 1;
process.exitCode = await { run, instance, tests, bare }[mode]();
