// The peak memory of imports, from a thousand files to the limit. See "Speed" in docs/import-export.md.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { folder, memory, run, serve, signUp } from "./support.mjs";

const COUNTS = [1000, 10_000, 30_000, 99_000];
const root = join(folder, "files");
const text = (index) => `# Page ${index}\n\nA paragraph of a few words, with [a link](${index % 100}.md).\n`;

/** Each gives a file's path and text. */
const SHAPES = {
  "a ZIP of 100 folders": (index) => [`${index % 100}/${index}.md`, text(index)],
  "one flat folder, half of it private and a quarter skipped": (index) =>
    [`${index}.${index % 4 === 3 ? "exe" : "md"}`, (index % 2 ? "" : "---\nvisibility: private\n---\n") + text(index)],
};

function write(shape, count) {
  rmSync(root, { recursive: true, force: true });
  for (let index = 0; index < count; index++) {
    const [path, content] = SHAPES[shape](index);
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  if (!shape.includes("ZIP")) return root;
  const { status } = spawnSync("python3", ["-m", "zipfile", "-c", `${root}.zip`, root], { stdio: "inherit" });
  if (status !== 0) throw new Error("Python could not pack the folder");
  return `${root}.zip`;
}

await serve("--workers=0");
const owner = await signUp("owner");
for (const shape of Object.keys(SHAPES)) {
  for (const count of COUNTS) {
    const { id } = (await owner.change("createWorkspace", { name: "Bench" }, "workspace { id }")).workspace;
    const path = write(shape, count);
    const [start, child] = [performance.now(), run("import", path, `--token=${owner.token}`, `--into=${id}`)];
    child.stdout.resume();
    let peak = 0;
    const watch = setInterval(() => (peak = Math.max(peak, memory(child, "VmHWM"))), 20);
    const [code] = await once(child, "exit");
    clearInterval(watch);
    if (code !== 0) throw new Error("the import failed");
    console.log(`${count} files in ${shape}: ${((performance.now() - start) / 1000).toFixed(1)} s, ${peak} MiB`);
  }
}
process.exit();
