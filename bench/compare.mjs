// Pageward beside PostGraphile, in alternating rounds. `bench/run` starts it; docs/performance.md has the method.
import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { binary, folder, listening, memory, start, until } from "./support.mjs";
import { fillPageward, fillPeer, makeWorld, peerFolder } from "./world.mjs";

const postgres = process.argv[3];
/** With BENCH_KEEP, a folder, the loaded data is used again by the next run on the same PostgreSQL. */
const { BENCH_KEEP: home = folder, BENCH_ROUNDS: rounds = 3, BENCH_SECONDS: seconds = 8, BENCH_ONLY: only = "" } = process.env;
const QUERIES = JSON.parse(readFileSync(`${peerFolder}requests.json`));
const [OPEN, EXPAND, EDIT] = ["open page", "expand tree", "edit block"];
const EXPECTED = { [OPEN]: '"hasNextPage":true', [EXPAND]: '"hasNextPage":true', [EDIT]: '"version"' };
const worlds = { 100000: makeWorld(100_000), 10000: makeWorld(10_000) };
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const psql = (database, sql) => execFileSync("psql", ["-q", `${postgres}/${database}`, "-c", sql]);

async function loaded(name, fill) {
  const file = join(home, `${name}.json`);
  if (!existsSync(file)) {
    console.error(`loading ${name}`);
    writeFileSync(file, JSON.stringify(await fill()));
  }
  return JSON.parse(readFileSync(file));
}

const isIndexed = async ({ metrics }) => (await (await fetch(metrics)).text()).includes('queue="indexing",state="waiting"} 0');
const stop = (server) => (server.kill(), once(server, "exit"));

/** Every setting is its default, the log included, unless `flags` say otherwise. */
async function pageward(kind, size, flags = []) {
  const name = `${kind}_${size}`.toLowerCase();
  const own = ["serve", "--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0", `--data-dir=${join(home, name)}`];
  if (kind === "PostgreSQL") own.push(`--database-url=${postgres}/${name}`);
  const serve = (more) => listening(start(binary, [...own, ...more], { stdio: ["ignore", "pipe", openSync(join(folder, `${name}.log`), "a")] }));
  const ids = await loaded(name, async () => {
    if (kind === "PostgreSQL") psql("postgres", `CREATE DATABASE ${name}`);
    const server = await serve(["--rate-limits=off"]);
    const made = await fillPageward(worlds[size]);
    await until(() => isIndexed(server), 500);
    await stop(server);
    if (kind === "PostgreSQL") psql(name, "VACUUM ANALYZE");
    return made;
  });
  const [begun, server] = [performance.now(), await serve(flags)];
  await fetch(`${server.url}?query={me{email}}`, { headers: { authorization: `Bearer ${ids.tokens[0]}` } });
  return { server, ids, url: server.url, queries: QUERIES.pageward, startup: performance.now() - begun };
}

async function peer() {
  const ids = await loaded("peer", () => (psql("postgres", "CREATE DATABASE peer"), fillPeer(worlds[100000], `${postgres}/peer`)));
  const [port, url] = [56780, "http://127.0.0.1:56780/graphql"];
  const server = start(`${peerFolder}node_modules/.bin/node`, ["server.mjs"], { cwd: peerFolder, env: { PORT: port, DATABASE_URL: `${postgres}/peer` } });
  await until(() => fetch(url).then(() => true, () => false), 200);
  return { server, ids, url, queries: QUERIES.peer };
}

/** Members and pages are drawn anew for each request, from all who may make it. */
function requestsFile({ ids, queries }, request) {
  const pick = (items) => items[Math.floor(Math.random() * items.length)];
  const roles = request === EDIT ? /OWNER|ADMIN|EDITOR/ : /^(?!GUEST)/;
  const tokens = ids.tokens.filter((_, index) => roles.test(worlds[100000].roles[index]));
  const line = (_, index) => {
    const { id, blocks } = pick(ids.documents);
    const content = { text: [{ text: `${pick(Object.values(worlds[10000].blocks))[index % 150]} ${index}` }] };
    const edit = { ...(queries[EDIT].includes("$page") && { page: id }), id: pick(blocks), content };
    const variables = { [OPEN]: { id }, [EXPAND]: { id: pick(ids.hubs) }, [EDIT]: edit }[request];
    return `${pick(tokens)} ${JSON.stringify({ query: queries[request], variables })}\n`;
  };
  writeFileSync(join(folder, "requests"), Array.from({ length: 30_000 }, line).join(""));
  return join(folder, "requests");
}

async function load(side, request) {
  const script = new URL("load.lua", import.meta.url).pathname;
  const args = ["-t1", "-c16", `-d${seconds}s`, "--timeout=10s", "-s", script, side.url, "--", requestsFile(side, request), EXPECTED[request]];
  const result = JSON.parse((await promisify(execFile)("wrk", args)).stdout.trim().split("\n").at(-1));
  if (result.errors > 0) throw new Error(`${side.name}, ${request}: ${result.errors} errors`);
  // What it has left to index must not run in another's round.
  const ended = performance.now();
  if (side.server.metrics) await until(() => isIndexed(side.server), 100);
  return { ...result, backlog: performance.now() - ended };
}

mkdirSync(home, { recursive: true });
const NO_CACHE = ["--content-cache-mib=0", "--permission-cache-size=0"];
const plan = [["PostGraphile", peer, [OPEN, EXPAND, EDIT]]];
for (const kind of ["SQLite", "PostgreSQL"]) {
  plan.push([kind, () => pageward(kind, 100_000), [OPEN, EXPAND, EDIT]]);
  // It gets edits too, since the reads that follow them find their pages no longer cached.
  plan.push([`${kind}, 10,000 pages`, () => pageward(kind, 10_000), [OPEN, EXPAND, EDIT]]);
  plan.push([`${kind}, caches off`, () => pageward(kind, 100_000, [...NO_CACHE, "--workers=0"]), [OPEN, EXPAND]]);
}
const sides = [];
for (const [name, begin, requests] of plan.filter(([name]) => name.match(only))) sides.push({ name, requests, results: {}, ...(await begin()) });

// The first round warms up. For Pageward it starts with empty caches.
for (let round = 0; round <= rounds; round++) {
  for (const request of [OPEN, EXPAND, EDIT]) {
    for (const side of sides.filter(({ requests }) => requests.includes(request))) (side.results[request] ??= []).push(await load(side, request));
  }
  console.error(`round ${round} of ${rounds}`);
}

const figure = (side, request, name) => median(side.results[request].slice(1).map((result) => result[name]));
const family = ({ pid }) => [pid, ...readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean)];
console.log("| Server | Request | Requests a second | Times the first row's | p99, ms | Times the first row's | Warm-up round | Each round |\n|---|---|---|---|---|---|---|---|");
for (const request of [OPEN, EXPAND, EDIT]) {
  for (const side of sides.filter(({ requests }) => requests.includes(request))) {
    const both = (name, digits) => [figure(side, request, name).toFixed(digits), (figure(side, request, name) / figure(sides[0], request, name)).toFixed(2)];
    const [first, ...rest] = side.results[request].map(({ rate }) => Math.round(rate));
    console.log(`| ${[side.name, request, ...both("rate", 0), ...both("p99", 1), first, rest.join(", ")].join(" | ")} |`);
  }
}
for (const side of sides) {
  const peak = family(side.server).reduce((sum, pid) => sum + memory({ pid }, "VmHWM"), 0);
  const more = side.startup ? `; first answer after ${Math.round(side.startup)} ms` : "";
  const backlog = side.startup && side.results[EDIT] ? `; indexed ${Math.round(figure(side, EDIT, "backlog"))} ms after the edits end` : "";
  console.log(`${side.name}: at most ${peak} MiB${more}${backlog}`);
}
await Promise.all(sides.map(({ server }) => stop(server)));
