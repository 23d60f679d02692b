// Times an access review of 100,000 pages and 200 members. See "Speed" in docs/access-reviews.md.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { admit, folder, memory, run, serve, signUp } from "./support.mjs";

const server = await serve();
const owner = await signUp("owner");
const workspaceId = (await owner.change("createWorkspace", { name: "Bench" }, "workspace { id }")).workspace.id;
const [people, groups] = [[], []];
for (let index = 0; index < 10; index++) groups.push((await owner.change("createGroup", { workspaceId, name: `Group ${index}` }, "group { id }")).group.id);
for (let index = 1; index < 200; index++) {
  people.push(await admit(owner, workspaceId, `person${index}`, index < 5 ? "ADMIN" : index % 5 ? "EDITOR" : "GUEST"));
  await owner.change("addGroupMember", { groupId: groups[index % 10], userId: people.at(-1).id }, "__typename", "GroupMemberInput");
}

// 100 folders of 99 pages, ten times. One page in twenty is a wall.
const root = join(folder, "pages");
for (let index = 0; index < 9900; index++) {
  mkdirSync(join(root, `${index % 100}`), { recursive: true });
  writeFileSync(join(root, `${index % 100}/${index}.md`), index < 500 ? "---\nvisibility: private\n---\n" : "");
}
for (let part = 0; part < 10; part++) {
  const { pageId } = await owner.change("createPage", { parentId: workspaceId, title: "Part" }, "pageId");
  if ((await once(run("import", root, `--token=${owner.token}`, `--into=${pageId}`), "exit"))[0] !== 0) throw new Error("the import failed");
  const { children } = await owner.send(`{ page(id: "${pageId}") { children(first: 100) { nodes { children(first: 100) { nodes { id visibility } } } } } }`);
  const walls = children.nodes.flatMap((page) => page.children.nodes).filter((page) => page.visibility === "PRIVATE");
  for (const [index, wall] of walls.entries()) {
    await owner.change("sharePage", { pageId: wall.id, subjectId: index % 2 ? groups[index % 10] : people[index % 199].id, mode: "EDIT" });
  }
}

for (const which of ["first", "second"]) {
  let [start, review] = [performance.now(), undefined];
  const { accessReview } = await owner.change("startAccessReview", { workspaceId }, "accessReview { id }");
  const fields = "packUrl walls: evidence(section: WALL) { totalCount } findings { totalCount }";
  for (let tries = 0; tries < 1200 && !review?.packUrl; tries++, await sleep(100)) {
    review = await owner.send(`{ node(id: "${accessReview.id}") { ... on AccessReview { ${fields} } } }`);
  }
  const took = () => `${((performance.now() - start) / 1000).toFixed(1)} s`;
  console.log(`${which} review: ${took()}, ${review.walls.totalCount} walls, ${review.findings.totalCount} findings`);
  start = performance.now();
  const response = await fetch(review.packUrl, { headers: { authorization: `Bearer ${owner.token}` } });
  const { byteLength } = await response.arrayBuffer();
  console.log(`its pack: ${response.status}, ${took()}, ${byteLength >> 10} KiB; server's peak ${memory(server, "VmHWM")} MiB`);
}
process.exit();
