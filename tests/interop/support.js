import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const repository = fileURLToPath(new URL("../..", import.meta.url));
export const binary = process.env.PAGEWARD_BINARY ?? join(repository, "target/debug/pageward");

/** One that has the packages of `requirements.txt`. */
export const python = process.env.PAGEWARD_TEST_PYTHON ?? "python3";

/** The first example in that language on a page of the docs. */
export const example = (page, language) => readFileSync(join(repository, "docs", page), "utf8").split(`\`\`\`${language}\n`)[1].split("```")[0];

export async function eventually(find) {
  for (let tries = 0; tries < 300; tries++) {
    const found = await find();
    if (found) return found;
    await setTimeout(100);
  }
  throw new Error("it never came about");
}

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Only if `SCREENSHOTS` names a folder. */
export async function screenshot(tab, name) {
  if (process.env.SCREENSHOTS) await tab.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

export function scratchFolder(test) {
  const folder = mkdtempSync(join(tmpdir(), "pageward-interop-"));
  test.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** For an https server on localhost, with the flags that let Pageward reach it. */
export function certificate(test) {
  const folder = scratchFolder(test);
  const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { identity: { key: readFileSync(key), cert: readFileSync(cert) }, flags: ["--fetch-allowed-hosts=localhost", `--fetch-ca-file=${cert}`] };
}

/** Runs the real binary on a free loopback port until `stop` or the end of the test. */
export async function start(test, args = ["serve"], cwd = scratchFolder(test)) {
  const env = { PAGEWARD_LISTEN: "127.0.0.1:0", PAGEWARD_LOG: "error" };
  const child = spawn(binary, args, { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const stop = () => (child.kill("SIGTERM"), exited);
  test.after(stop);
  let printed = "";
  for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
    printed += chunk;
    if (printed.includes(args[0] === "demo" ? "curl " : "\n")) break;
  }
  const url = printed.match(/http:\S+/)[0];
  return { url, origin: new URL(url).origin, printed, stop };
}

export async function graphql(url, query, variables, token) {
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  return (await fetch(url, { method: "POST", headers, body: JSON.stringify({ query, variables }) })).json();
}

/** Runs a mutation whose input is named after it, and insists that it succeeds. */
export async function mutate(url, field, input, selection, token) {
  const type = `${field[0].toUpperCase()}${field.slice(1)}Input`;
  const reply = await graphql(url, `mutation($input: ${type}!) { ${field}(input: $input) { ${selection} } }`, { input }, token);
  assert.equal(reply.errors, undefined);
  return reply.data[field];
}

/** A browser tab that can reach loopback only. */
export async function newTab(test, options = {}) {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath, args });
  test.after(() => browser.close());
  const context = await browser.newContext(options);
  context.setDefaultTimeout(15_000);
  return context.newPage();
}

/** Serves `html` on localhost, which to a browser is not the same site as 127.0.0.1. */
export async function otherSite(test, html = "<title>Site</title>") {
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(html));
  await once(site.listen(0, "127.0.0.1"), "listening");
  test.after(() => site.close().closeAllConnections());
  return `http://localhost:${site.address().port}`;
}
