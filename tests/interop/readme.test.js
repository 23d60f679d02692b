import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { graphql, repository, scratchFolder, start } from "./support.js";

const readme = readFileSync(`${repository}/README.md`, "utf8");
const block = (language, text) => [...readme.matchAll(/```(\w+)\n(.*?)```/gs)].find((found) => found[1] === language && found[2].includes(text))[2];
const run = (script) => execFileSync("bash", ["-euo", "pipefail", "-c", script]).toString().trim().split("\n");

test("the README's walk-through gives the answer that it shows, also after a restart", async (t) => {
  const folder = scratchFolder(t);
  const first = await start(t, ["serve"], folder);

  const lines = run(`${block("sh", "signUp").replace("http://127.0.0.1:8080", first.origin)}\necho $VIEWER`);

  assert.deepEqual(JSON.parse(lines.at(-2)), JSON.parse(block("json", "FORBIDDEN")));
  assert.deepEqual(await first.stop(), [0, null]);
  const query = "{ me { workspaces { nodes { sharedWithMe { nodes { title } } } } } }";
  const { data } = await graphql((await start(t, ["serve"], folder)).url, query, {}, lines.at(-1));
  assert.deepEqual(data.me.workspaces.nodes[0].sharedWithMe.nodes, [{ title: "Plan" }]);
});

test("the line that the demo prints can be pasted", async (t) => {
  const { printed } = await start(t, ["demo"]);

  const [answer] = run(printed.match(/^curl .*/m)[0]);

  assert.equal(JSON.parse(answer).data.me.workspaces.nodes[0].myRole, "VIEWER");
});
