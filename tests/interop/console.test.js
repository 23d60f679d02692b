import assert from "node:assert/strict";
import { test } from "node:test";
import { graphql, newTab, screenshot, start } from "./support.js";

test("an operator signs in to the console, and purges a workspace", async (t) => {
  const { url, origin, printed } = await start(t, ["demo"]);
  const [password, owner] = [printed.match(/password (\S+)/)[1], printed.match(/OWNER +\S+ +(\S+)/)[1]];
  const workspaces = async () => (await graphql(url, "{ me { workspaces { totalCount } } }", {}, owner)).data.me.workspaces.totalCount;
  const tab = await newTab(t);
  const trouble = [];
  tab.on("console", (message) => trouble.push(message.text()));
  tab.on("request", (request) => request.url().startsWith(`${origin}/admin`) || trouble.push(request.url()));

  await tab.goto(`${origin}/admin`);
  await tab.getByLabel("Address").fill("operator@example.com");
  await tab.getByLabel("Password").fill(password);
  await tab.getByRole("button", { name: "Sign in" }).click();
  await tab.getByRole("link", { name: "Workspaces" }).click();
  await tab.getByRole("button", { name: "Suspend" }).click();
  await tab.getByRole("dialog").getByRole("button", { name: "Suspend" }).click();
  assert.equal(await tab.getByRole("status").textContent(), "The workspace is suspended.");

  await tab.getByRole("link", { name: "Runbooks" }).click();
  await tab.locator("#purge-workspace select").selectOption({ label: "Demo" });
  await tab.locator("#purge-workspace button").click();
  await tab.getByText("Would delete “Demo” for good, with 6 memberships, 7 pages").waitFor();
  await screenshot(tab, "console-preflight");
  assert.equal(await workspaces(), 1);
  await tab.getByRole("button", { name: "Purge a workspace" }).click();
  await tab.getByText("Deleted the workspace").waitFor();

  assert.equal(await workspaces(), 0);
  await tab.getByRole("link", { name: "Audit trail" }).click();
  await tab.getByRole("cell", { name: "workspace.purged" }).waitFor();
  assert.deepEqual(trouble, []);
});
