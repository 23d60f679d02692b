// Times the work on a tree of 10,000 pages and a database of 100,000 rows. See "Speed" in docs/content.md.
import { setTimeout as sleep } from "node:timers/promises";
import { memory, serve, signUp } from "./support.mjs";

const server = await serve("--max-file-mib=500");
const { send, change } = await signUp("bench");

/** Prints the median and the slowest of `runs`. */
async function time(what, runs, work, after = () => {}) {
  const times = [];
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    await work(run);
    times.push(Math.round(performance.now() - start));
    await after();
  }
  times.sort((a, b) => a - b);
  console.log(`${what}: median ${times[runs >> 1]} ms, slowest ${times.at(-1)} ms, of ${runs}`);
}

async function duplicate(pageId, parentId) {
  const selection = "id finishedAt error result { id }";
  let { operation } = await change("duplicatePage", { pageId, parentId }, `operation { ${selection} }`);
  for (let polls = 0; !operation.finishedAt && polls < 6000; polls++) {
    await sleep(50);
    operation = await send(`{ node(id: "${operation.id}") { ... on Operation { ${selection} } } }`);
  }
  if (!operation.result) throw new Error(operation.error);
  return operation.result.id;
}

const newPage = async (parentId, visibility) => (await change("createPage", { parentId, title: "Page", visibility }, "pageId")).pageId;

async function file(workspace) {
  const pageId = await newPage(workspace);
  for (const mebibytes of [12, 50, 500]) {
    const body = Buffer.alloc(mebibytes << 20, "a");
    const { fileId, uploadUrl } = await change("presignUpload", { pageId, name: "a.txt", contentType: "", size: body.length }, "fileId uploadUrl");
    await fetch(uploadUrl, { method: "PUT", body });
    await (await fetch((await change("completeUpload", { fileId }, "file { downloadUrl }")).file.downloadUrl)).arrayBuffer();
    if (process.platform === "linux") console.log(`peak memory after a file of ${mebibytes} MiB: ${memory(server, "VmHWM")} MiB`);
  }
}

/** Ten children for each page, four levels down: 11,111 pages of one block each. */
async function tree(workspace) {
  let pageId;
  for (let level = 0; level < 5; level++) {
    const parent = await newPage(workspace);
    await change("insertBlocks", { pageId: parent, blocks: [{ type: "PARAGRAPH", content: "Text" }] });
    for (let child = 0; pageId && child < 10; child++) await duplicate(pageId, parent);
    pageId = parent;
  }
  const parents = [await newPage(workspace, "PRIVATE"), await newPage(workspace)];
  const onPage = (field) => change(field, { pageId }, undefined, "PageInput");
  await time("move 11,111 pages", 7, (run) => change("movePage", { pageId, parentId: parents[run % 2] }));
  await time("trash them", 7, () => onPage("trashPage"), () => onPage("restorePage"));
  await time("duplicate them", 3, () => duplicate(pageId, workspace));
  await time("purge them", 1, () => onPage("purgePage"));
}

async function database(workspace) {
  const pageId = await newPage(workspace);
  const properties = [{ name: "Name", type: "TEXT" }, { name: "Amount", type: "NUMBER" }, { name: "Done", type: "CHECKBOX" }];
  const databaseId = (await change("createDatabase", { pageId, name: "Large", properties }, "database { id }")).database.id;
  for (let start = 0; start < 100_000; start += 100) {
    const row = (_, index) => ({ values: { Name: `Row ${start + index}`, Amount: ((start + index) * 7919) % 10_007, Done: index % 2 === 0 } });
    await change("createRows", { databaseId, rows: Array.from({ length: 100 }, row) });
  }
  const selections = { unsorted: "", "filtered and sorted": 'filter: [{property: "Done", comparison: EQUALS, value: true}], sort: [{property: "Amount"}]' };
  for (const [what, selection] of Object.entries(selections)) {
    const query = `query($after: String) { node(id: "${databaseId}") { ... on Database { rows(first: 100, after: $after, ${selection}) { nodes { values } pageInfo { endCursor } } } } }`;
    let after;
    await time(`100 of 100,000 rows, ${what}`, 21, async () => (after = (await send(query, { after })).rows.pageInfo.endCursor));
  }
  let snapshotId;
  await time("snapshot them", 1, async () => (snapshotId = (await change("createSnapshot", { pageId }, "snapshot { id }")).snapshot.id));
  await time("change a property's type", 1, () => change("updateProperty", { databaseId, property: "Amount", type: "TEXT" }));
  await time("restore the snapshot", 1, () => change("restoreSnapshot", { snapshotId }, undefined, "SnapshotInput"));
}

const { workspace } = await change("createWorkspace", { name: "Bench" }, "workspace { id }");
for (const part of [file, tree, database]) await part(workspace.id);
process.exit();
