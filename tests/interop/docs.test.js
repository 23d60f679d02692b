import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { buildSchema, parse, validate } from "graphql";
import { binary, repository } from "./support.js";

const read = (path) => readFileSync(join(repository, path), "utf8");
const pages = ["README.md", "CONTRIBUTING.md", "SECURITY.md", "examples/spa/README.md", ...readdirSync(`${repository}/docs`).map((name) => `docs/${name}`)].filter((path) => path.endsWith(".md"));
const blocks = (language) => pages.flatMap((page) => [...read(page).matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, text]) => [page, text]));

test("every GraphQL example is valid", () => {
  const [open, admin] = ["schema.graphql", "admin.graphql"].map((file) => buildSchema(read(file)));

  for (const [page, text] of blocks("graphql")) assert.deepEqual(validate(page === "docs/operations.md" ? admin : open, parse(text)).map(String), [], page);
  for (const [page, text] of blocks("js")) assert.deepEqual(validate(open, parse(text.match(/query = "(.*)"/)[1])).map(String), [], page);
  assert.ok(blocks("graphql").length > 5);
});

test("every command of ours in an example is one that the program takes", () => {
  const commands = blocks("sh").flatMap(([page, text]) => [...text.matchAll(/(?:^|[^/] )(?:pageward|cargo run(?: --release)? --) ([^#\n|]*)/gm)].map(([, rest]) => [page, rest]));

  for (const [page, rest] of commands) {
    // Arguments are read in order, so one that is wrong fails before --help is reached.
    const { status, stderr } = spawnSync("sh", ["-c", `"$0" ${rest} --help`, binary]);
    assert.equal(status, 0, `${page}: ${rest}: ${stderr}`);
  }
  assert.ok(commands.length > 10);
});

test("the settings in the docs are those that the server has", () => {
  const names = (text) => [...new Set(text.match(/PAGEWARD_[A-Z_]+/g))].sort();

  assert.deepEqual(names(read("docs/settings.md")), names(spawnSync(binary, ["serve", "--help"]).stdout.toString()));
});

test("every link leads to a file, and to a heading that it has", () => {
  const anchors = (path) => [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));

  for (const page of pages) {
    for (const [, file, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const path = file ? join(dirname(page), file) : page;
      assert.ok(existsSync(join(repository, path)) && (!anchor || anchors(path).includes(anchor)), `${page}: ${file}#${anchor}`);
    }
  }
});
