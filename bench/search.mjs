// Times imports of 10,000 pages, and search in ten of them. See "Speed" in docs/import-export.md and docs/search.md.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { admit, folder, run, serve, signUp, timeImport, until } from "./support.mjs";

const VOCABULARY = 50_000;
const SEARCH = "query($id: ID!, $text: String!) { workspace(id: $id) { search(query: $text, first: 20) { nodes { page { title } snippet matches { start end } } } } }";

let seed = 1;
const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
const syllable = () => "bcdfghjklmnprstvwz"[Math.floor(random() * 18)] + "aeiou"[Math.floor(random() * 5)];
const vocabulary = Array.from({ length: VOCABULARY }, () => Array.from({ length: 2 + Math.floor(random() * 3) }, syllable).join(""));
/** By Zipf's law, so that the commonest words are on every page. */
const word = () => vocabulary[Math.floor(VOCABULARY ** random()) - 1];
const words = (count) => Array.from({ length: count }, word).join(" ");
const seconds = (start) => ((performance.now() - start) / 1000).toFixed(1);

/** 100 folders of 99 pages. Returns the ID of the page that they are under. */
async function importPages(owner, workspace, paragraphs) {
  const root = join(folder, "pages");
  for (let index = 0; index < 9900; index++) {
    mkdirSync(join(root, `${index % 100}`), { recursive: true });
    const body = Array.from({ length: paragraphs }, () => words(25)).join("\n\n");
    writeFileSync(join(root, `${index % 100}/${index}.md`), `# ${words(3)}\n\n${body}\n`);
  }
  const { pageId } = await owner.change("createPage", { parentId: workspace, title: "Part" }, "pageId");
  console.log(`import 10,000 pages of ${paragraphs} paragraphs: ${await timeImport(owner, root, pageId)}`);
  rmSync(root, { recursive: true });
  return pageId;
}

await serve("--workers=0");
const owner = await signUp("owner");
const { id } = (await owner.change("createWorkspace", { name: "Bench" }, "workspace { id }")).workspace;
const [viewer, guest] = [await admit(owner, id, "viewer", "VIEWER"), await admit(owner, id, "guest", "GUEST")];
const isFound = async (text) => (await owner.send(SEARCH, { id, text })).search.nodes.length > 0;
// The latest changes are indexed first, so this page comes last.
const { pageId } = await owner.change("createPage", { parentId: id, title: "oldest" }, "pageId");
for (let part = 0; part < 10; part++) {
  const parent = await importPages(owner, id, part === 9 ? 24 : 6);
  const { children } = await owner.send(`{ page(id: "${parent}") { children(first: 1) { nodes { id } } } }`);
  await owner.change("sharePage", { pageId: children.nodes[0].id, subjectId: guest.id, mode: "VIEW" });
}

const start = performance.now();
run("worker");
await until(() => isFound("oldest"), 500);
console.log(`index them all: ${seconds(start)} s`);

const delays = [];
for (let index = 0; index < 20; index++) {
  await owner.change("insertBlocks", { pageId, blocks: [{ type: "PARAGRAPH", content: `fresh${index}x` }] });
  const written = performance.now();
  await until(() => isFound(`fresh${index}x`), 5);
  delays.push(performance.now() - written);
}
console.log(`from a write to its first hit: at most ${Math.round(Math.max(...delays))} ms, of 20`);

const kinds = { word, "two words": () => words(2), "three words": () => words(3), prefix: () => word().slice(0, 3) };
for (const [who, person] of Object.entries({ owner, viewer, guest })) {
  const all = [];
  const at = (times, share) => Math.round(times.toSorted((a, b) => a - b)[Math.floor(times.length * share)]);
  for (const make of Object.values(kinds)) {
    const times = [];
    for (let query = 0; query < 100; query++) {
      const begun = performance.now();
      await person.send(SEARCH, { id, text: make() });
      times.push(performance.now() - begun);
    }
    all.push(times);
  }
  const byKind = Object.keys(kinds).map((kind, index) => `${kind} ${at(all[index], 0.95)}`);
  console.log(`search as ${who}: median ${at(all.flat(), 0.5)} ms, p95 ${at(all.flat(), 0.95)} ms (${byKind.join(", ")})`);
}
process.exit();
