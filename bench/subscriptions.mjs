// Holds 5,000 idle subscribers, each on a socket of its own. See "Speed" in docs/integrations.md.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { admit, memory, serve, signUp } from "./support.mjs";

const [PEOPLE, SOCKETS_EACH] = [100, 50];
const setUp = await serve();
const owner = await signUp("owner");
const { id } = (await owner.change("createWorkspace", { name: "Bench" }, "workspace { id }")).workspace;

async function subscribe(person, pageId) {
  const socket = new WebSocket(server.url.replace("http", "ws"), "graphql-transport-ws");
  const send = (message) => socket.send(JSON.stringify(message));
  await once(socket, "open");
  send({ type: "connection_init", payload: { authorization: `Bearer ${person.token}` } });
  await once(socket, "message");
  send({ type: "subscribe", id: "1", payload: { query: `subscription { pageEvents(pageId: "${pageId}") { kind page { title } } }` } });
  send({ type: "ping" });
  const [{ data }] = await once(socket, "message");
  if (!data.includes("pong")) throw new Error(data);
  return socket;
}

/** From the start of a change until the last of `sockets` has heard of it. */
async function time(sockets, kind, change) {
  const [start, events] = [performance.now(), Promise.all(sockets.map((socket) => once(socket, "message")))];
  await change();
  if (!(await events).every(([{ data }]) => data.includes(kind))) throw new Error(`not all got ${kind}`);
  return performance.now() - start;
}

const watchers = [];
for (let index = 0; index < PEOPLE; index++) {
  const person = await admit(owner, id, `person${index}`, "VIEWER");
  const { pageId } = await owner.change("createPage", { parentId: id, title: "Page", visibility: "PRIVATE" }, "pageId");
  const { share } = await owner.change("sharePage", { pageId, subjectId: person.id, mode: "VIEW" }, "share { id }");
  watchers.push({ person, pageId, shareId: share.id, sockets: [] });
}
// A node of its own, so that the figures are the sockets' alone.
await once((setUp.kill(), setUp), "exit");
const server = await serve();
console.log(`with no socket: ${memory(server, "VmRSS")} MiB`);
for (const { person, pageId, sockets } of watchers) {
  for (let count = 0; count < SOCKETS_EACH; count++) sockets.push(await subscribe(person, pageId));
}
await sleep(5000);
console.log(`with ${PEOPLE * SOCKETS_EACH} idle subscribers: ${memory(server, "VmRSS")} MiB`);

for (const [kind, change] of [
  ["UPDATED", ({ pageId }) => owner.change("updatePage", { pageId, title: "Renamed" })],
  ["GONE", ({ shareId }) => owner.change("revokeShare", { shareId })],
]) {
  const times = [];
  for (const watcher of watchers.filter((_, index) => index % 10 === 9)) {
    times.push(await time(watcher.sockets, kind, () => change(watcher)));
    await sleep(2000);
  }
  console.log(`${kind} reaches a page's ${SOCKETS_EACH} subscribers: at most ${Math.round(Math.max(...times))} ms, of ${times.length}`);
}
console.log(`peak: ${memory(server, "VmHWM")} MiB`);
process.exit();
