import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { test } from "node:test";
import { eventually, freePort, newTab, repository, screenshot, start } from "./support.js";

/** Serves what `npm run build` made in examples/spa, and returns a way to open it as one of the demo's people. */
async function example(t) {
  const [{ origin, printed }, port] = [await start(t, ["demo", "--rate-limits=off"]), await freePort()];
  const options = { cwd: `${repository}/examples/spa`, env: { PAGEWARD_URL: origin }, stdio: "ignore" };
  const vite = spawn(process.execPath, ["node_modules/vite/bin/vite.js", "preview", "--host=127.0.0.1", `--port=${port}`], options);
  t.after(() => vite.kill());
  await eventually(() => fetch(`http://127.0.0.1:${port}`).catch(() => false));
  return async (role) => {
    const tab = await newTab(t, { viewport: { width: 1100, height: 640 } });
    await tab.goto(`http://127.0.0.1:${port}`);
    await tab.getByLabel("Address").fill(`${role}@example.com`);
    await tab.getByLabel("Password").fill(printed.match(/password (\S+)/)[1]);
    await tab.getByRole("button", { name: "Sign in" }).click();
    return tab;
  };
}

const button = (tab, name) => tab.getByRole("button", { name, exact: true });

test("one person edits and then revokes, and for the other the page changes and then vanishes", async (t) => {
  const open = await example(t);
  const [editor, guest] = [await open("editor"), await open("guest")];
  for (const tab of [guest, editor]) await button(tab, "Launch plan").first().click();
  await guest.getByLabel("Block").waitFor();

  await editor.getByLabel("Block").fill("We launch on Tuesday.");
  await editor.getByLabel("Block").blur();
  await eventually(async () => (await guest.getByLabel("Block").inputValue()) === "We launch on Tuesday.");
  assert.equal(await button(guest, "Share").count(), 0);

  await button(editor, "Subpages of Launch plan").click();
  await button(editor, "Press contacts").waitFor();
  await button(editor, "Share").click();
  await button(editor, "Revoke Demo guest").click();
  await editor.getByText("Demo guest: edit → no access").waitFor();
  await screenshot(editor, "spa");
  assert.equal(await guest.getByLabel("Block").count(), 1, "a preview changes nothing");
  await button(editor, "Apply").click();

  await guest.getByText("This page does not exist").waitFor();
  await button(guest, "Launch plan").first().waitFor({ state: "detached" });
});

test("a search finds a page, and its buttons come and go with the role", async (t) => {
  const tab = await (await example(t))("owner");

  await eventually(async () => {
    await tab.getByPlaceholder("Search").fill("");
    await tab.getByPlaceholder("Search").fill("whoever sees");
    return tab.locator(".hit").waitFor({ timeout: 1000 }).then(() => true, () => false);
  });
  await tab.locator(".hit").click();
  await button(tab, "Trash").waitFor();
  await tab.getByLabel("View as").selectOption("viewer@example.com");

  await tab.getByText("you can view").waitFor();
  assert.deepEqual(await tab.locator("article button").count(), 0);
  assert.equal(await tab.getByLabel("Title").inputValue(), "Onboarding");
  await tab.getByLabel("View as").selectOption("guest@example.com");
  await tab.getByText("This page does not exist").waitFor();
});
