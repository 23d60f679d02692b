// The peak memory of imports, up to the limits on the number of files and on the size of one. See "Speed" in docs/import-export.md.
import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { folder, serve, signUp, timeImport } from "./support.mjs";

const COUNTS = [1000, 10_000, 30_000, 99_000];
const root = join(folder, "files");
const text = (index) => `# Page ${index}\n\nA paragraph of a few words, with [a link](${index % 100}.md).\n`;

/** Each gives a file's path and text. */
const SHAPES = {
  "a ZIP of 100 folders": (index) => [`${index % 100}/${index}.md`, text(index)],
  "one flat folder, half of it private and a quarter skipped": (index) =>
    [`${index}.${index % 4 === 3 ? "exe" : "md"}`, (index % 2 ? "" : "---\nvisibility: private\n---\n") + text(index)],
};

const LARGE_FILES = {
  "prose.md": `${"word ".repeat(20)}\n\n`.repeat(160_000),
  "nothing but markup.md": `${"a*a*".repeat(30)}\n`.repeat(130_000),
  "a table.md": `${"|a".repeat(10)}|\n${"|-".repeat(10)}|\n${`${"|word".repeat(10)}|\n`.repeat(300_000)}`,
  "rows.csv": `a,b\n${`${"w ".repeat(80)},${"v ".repeat(80)}\n`.repeat(199_000)}`,
  "one cell.csv": `a,b\n1,${"a".repeat(64e6)}`,
  "euro signs in Windows-1252.csv": Buffer.alloc(64e6, 0x80),
};

function write(files) {
  rmSync(root, { recursive: true, force: true });
  for (const [path, content] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

function zipped(path) {
  const { status } = spawnSync("python3", ["-m", "zipfile", "-c", `${path}.zip`, path], { stdio: "inherit" });
  if (status !== 0) throw new Error("Python could not pack the folder");
  return `${path}.zip`;
}

async function measure(what, path) {
  const { id } = (await owner.change("createWorkspace", { name: "Bench" }, "workspace { id }")).workspace;
  console.log(`${what}: ${await timeImport(owner, path, id)}`);
}

await serve("--workers=0");
const owner = await signUp("owner");
for (const [shape, file] of Object.entries(SHAPES)) {
  for (const length of COUNTS) {
    const path = write(Array.from({ length }, (_, index) => file(index)));
    await measure(`${length} files in ${shape}`, shape.includes("ZIP") ? zipped(path) : path);
  }
}
for (const file of Object.entries(LARGE_FILES)) await measure(file[0], write([file]));
process.exit();
