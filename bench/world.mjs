// Puts the benchmark's workspace into Pageward, through its API, and into the peer.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { admit, signUp } from "./support.mjs";

export const peerFolder = new URL("peer/", import.meta.url).pathname;
const AT_ONCE = 8;

const generate = (...args) => execFileSync("python3", [`${peerFolder}world.py`, ...args], { maxBuffer: 1 << 28 });
export const makeWorld = (size) => JSON.parse(generate(`${size}`));

async function each(items, work) {
  const rest = items.values();
  await Promise.all(Array.from({ length: AT_ONCE }, async () => { for (const item of rest) await work(item); }));
}

/** Returns the members' tokens, the hubs' IDs, and each document's ID with those of its blocks. */
export async function fillPageward(world) {
  const people = [await signUp("member-0")];
  const workspace = (await people[0].change("createWorkspace", { name: "Bench" }, "workspace { id }")).workspace.id;
  for (const role of world.roles.slice(1)) people.push(await admit(people[0], workspace, `member-${people.length}`, role));

  // By level, and siblings one by one, so that they keep their order.
  const [ids, levels] = [[], []];
  world.pages.forEach(({ depth, parent }, index) => (((levels[depth] ??= {})[parent] ??= []).push(index)));
  for (const families of levels) {
    await each(Object.values(families), async (siblings) => {
      for (const index of siblings) {
        const { author, parent, title, visibility } = world.pages[index];
        ids[index] = (await people[author].change("createPage", { parentId: ids[parent] ?? workspace, title, visibility }, "pageId")).pageId;
      }
    });
  }
  await each(world.shares, ({ page, user, mode }) => people[0].change("sharePage", { pageId: ids[page], subjectId: people[user].id, mode }));

  const documents = [];
  for (const [page, texts] of Object.entries(world.blocks)) {
    const blocks = [];
    for (const part of [texts.slice(0, 100), texts.slice(100)]) {
      const input = { pageId: ids[page], blocks: part.map((content) => ({ type: "PARAGRAPH", content })) };
      blocks.push(...(await people[0].change("insertBlocks", input, "blocks { id }")).blocks.map(({ id }) => id));
    }
    documents.push({ id: ids[page], blocks });
  }
  return { tokens: people.map(({ token }) => token), hubs: world.hubs.map((hub) => ids[hub]), documents };
}

/** Returns the same. */
export function fillPeer(world, database) {
  const input = Buffer.concat([readFileSync(`${peerFolder}schema.sql`), generate(`${world.pages.length}`, "--sql")]);
  execFileSync("psql", ["-q", "-v", "ON_ERROR_STOP=1", database], { input });
  const document = ([page, texts]) => ({ id: peerId("page", page), blocks: texts.map((_, index) => peerId("block", page, index)) });
  return {
    tokens: world.roles.map((_, index) => `token-${index}`),
    hubs: world.hubs.map((hub) => peerId("page", hub)),
    documents: Object.entries(world.blocks).map(document),
  };
}

/** As `peer_id` in world.py: a UUID of version 5. */
function peerId(kind, ...numbers) {
  const namespace = Buffer.from("6ba7b8129dad11d180b400c04fd430c8", "hex");
  const hash = createHash("sha1").update(namespace).update(`('${kind}', ${numbers.join(", ")})`).digest();
  [hash[6], hash[8]] = [(hash[6] & 0x0f) | 0x50, (hash[8] & 0x3f) | 0x80];
  return hash.toString("hex", 0, 16).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
