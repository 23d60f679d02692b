// What the benchmarks share: a scratch server on loopback, and a client for it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const [binary = "target/release/pageward", ...given] = process.argv.slice(2);
export const folder = mkdtempSync(join(tmpdir(), "pageward-bench-"));
const running = new Set();
let url;

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  rmSync(folder, { recursive: true, maxRetries: 3 });
});

/** A child process that ends with this one. */
export function start(program, args, options) {
  const child = spawn(program, args, { env: {}, stdio: ["ignore", "pipe", "inherit"], ...options });
  running.add(child.on("exit", () => running.delete(child)));
  return child;
}

export function run(...command) {
  const flags = ["--listen=127.0.0.1:0", "--rate-limits=off", "--log=error", `--data-dir=${join(folder, "data")}`, ...given];
  return start(binary, [...command, ...flags]);
}

/** Waits for its addresses. From then on, clients speak to it. */
export async function listening(server) {
  const [api, metrics] = String(await once(server.stdout, "data")).match(/http:\S+/g);
  return Object.assign(server, { url: (url = api), metrics });
}

export const serve = (...flags) => listening(run("serve", ...flags));

export async function until(isSo, pause) {
  for (let tries = 0; tries < 5000; tries++, await sleep(pause)) if (await isSo()) return;
  throw new Error("it never came about");
}

/** `VmHWM` or `VmRSS`, in MiB. Only on Linux. */
export const memory = (child, figure) => readFileSync(`/proc/${child.pid}/status`, "utf8").match(`${figure}:\\s*(\\d+)`)?.[1] >> 10;

/** Runs `pageward import`, and says how long it took and how much memory. */
export async function timeImport(author, path, parentId) {
  const [started, child] = [performance.now(), run("import", path, `--token=${author.token}`, `--into=${parentId}`)];
  child.stdout.resume();
  let peak = 0;
  const watch = setInterval(() => (peak = Math.max(peak, memory(child, "VmHWM"))), 20);
  const [code] = await once(child, "exit");
  clearInterval(watch);
  if (code !== 0) throw new Error("the import failed");
  return `${((performance.now() - started) / 1000).toFixed(1)} s, ${peak} MiB`;
}

export function client(token) {
  async function send(query, variables) {
    const headers = { "content-type": "application/json", authorization: `Bearer ${token}` };
    const { data, errors } = await (await fetch(url, { method: "POST", headers, body: JSON.stringify({ query, variables }) })).json();
    if (errors) throw new Error(errors[0].message);
    return Object.values(data)[0];
  }
  const change = (field, input, selection = "__typename", type = `${field[0].toUpperCase()}${field.slice(1)}Input`) =>
    send(`mutation($input: ${type}!) { ${field}(input: $input) { ${selection} } }`, { input });
  return { token, send, change };
}

export async function signUp(name) {
  const email = `${name}-${process.pid}@example.com`;
  const { token, user } = await client().change("signUp", { email, name, password: "long enough" }, "token user { id }");
  return { ...client(token), email, id: user.id };
}

export async function admit(owner, workspaceId, name, role) {
  const person = await signUp(name);
  const { token } = await owner.change("inviteMember", { workspaceId, email: person.email, role }, "token");
  await person.change("acceptInvitation", { token });
  return person;
}
