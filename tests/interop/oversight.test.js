// Subscriptions with graphql-ws, signatures with standardwebhooks, and a review pack with sha256sum and a browser.
import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { createClient } from "graphql-ws";
import WebSocket from "ws";
import { certificate, eventually, example, graphql, mutate, newTab, python, scratchFolder, screenshot, start } from "./support.js";

const VERIFY = `
import json, sys
secret, request_body, request_headers = map(json.load(sys.stdin).get, ["secret", "body", "headers"])
${example("integrations.md", "python")}
print(event["type"])`;

async function team(t, ...flags) {
  const { url } = await start(t, ["serve", "--rate-limits=off", ...flags]);
  const signUp = async (name) => {
    const { token, user } = await mutate(url, "signUp", { email: `${name}@example.com`, name, password: "long enough" }, "token user { id }");
    return { token, id: user.id, change: (field, input, selection = "__typename") => mutate(url, field, input, selection, token) };
  };
  const [owner, guest] = [await signUp("owner"), await signUp("guest")];
  const workspaceId = (await owner.change("createWorkspace", { name: "Acme" }, "workspace { id }")).workspace.id;
  await guest.change("acceptInvitation", await owner.change("inviteMember", { workspaceId, email: "guest@example.com", role: "GUEST" }, "token"));
  const { pageId } = await owner.change("createPage", { parentId: workspaceId, title: "Plan <img src=x>", visibility: "PRIVATE" }, "pageId");
  const { share } = await owner.change("sharePage", { pageId, subjectId: guest.id, mode: "EDIT" }, "share { id }");
  return { url, owner, guest, workspaceId, pageId, shareId: share.id };
}

test("graphql-ws gets a page's events until it is gone, and is closed on signing out", async (t) => {
  const { url, owner, guest, pageId, shareId } = await team(t);
  const connectionParams = { authorization: `Bearer ${guest.token}` };
  const client = createClient({ url: url.replace("http", "ws"), webSocketImpl: WebSocket, connectionParams, lazy: false, retryAttempts: 0, onNonLazyError() {} });
  t.after(() => client.terminate());
  const closed = new Promise((resolve) => client.on("closed", resolve));
  const events = client.iterate({ query: "subscription ($pageId: ID!) { pageEvents(pageId: $pageId) { kind page { title } } }", variables: { pageId } });
  // A socket answers in order, so the subscription has begun once this has.
  assert.equal((await client.iterate({ query: "{ me { email } }" }).next()).value.data.me.email, "guest@example.com");

  await owner.change("updatePage", { pageId, title: "Renamed" });
  assert.deepEqual((await events.next()).value.data.pageEvents, { kind: "UPDATED", page: { title: "Renamed" } });
  await owner.change("revokeShare", { shareId });
  assert.deepEqual((await events.next()).value.data.pageEvents, { kind: "GONE", page: null });
  assert.equal((await events.next()).done, true);
  await graphql(url, "mutation { signOut { __typename } }", {}, guest.token);
  assert.equal((await closed).code, 4401);
});

test("standardwebhooks accepts a delivery, and refuses it altered or under another secret", async (t) => {
  const { identity, flags } = certificate(t);
  const received = [];
  const receiver = createServer(identity, async (request, response) => response.end(void received.push({ headers: request.headers, body: await text(request) })));
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  t.after(() => receiver.close().closeAllConnections());
  const { url, owner, workspaceId } = await team(t, ...flags);
  const input = { workspaceId, kind: "WEBHOOK", name: "Hook", url: `https://localhost:${receiver.address().port}/` };
  const { secret, integration } = await owner.change("createIntegration", input, "secret integration { id }");
  const verify = (given) => String(execFileSync(python, ["-c", VERIFY], { input: JSON.stringify(given), stdio: "pipe" })).trim();

  await owner.change("createPage", { parentId: workspaceId, title: "Café ☕" });
  const first = await eventually(() => received[0]);
  const rotated = await graphql(url, `mutation { it: rotateIntegrationSecret(input: {integrationId: "${integration.id}"}) { secret } }`, {}, owner.token);
  await owner.change("createPage", { parentId: workspaceId, title: "Second" });
  const second = await eventually(() => received[1]);

  assert.equal(verify({ secret, ...first }), "page.created");
  assert.equal(verify({ secret: rotated.data.it.secret, ...second }), "page.created");
  assert.throws(() => verify({ secret, ...first, body: first.body.replace("Caf", "Bar") }), /No matching signature/);
  assert.throws(() => verify({ secret, ...second }), /No matching signature/);
});

test("a review pack checks out, and its summary reads in a browser", async (t) => {
  const { url, owner, workspaceId } = await team(t);
  async function review() {
    const { accessReview } = await owner.change("startAccessReview", { workspaceId }, "accessReview { id }");
    const query = `{ node(id: "${accessReview.id}") { ... on AccessReview { packUrl findings { nodes { id } } } } }`;
    return eventually(() => graphql(url, query, {}, owner.token).then(({ data }) => data.node.packUrl && data.node));
  }
  const [finding] = (await review()).findings.nodes;
  await owner.change("requestException", { findingId: finding.id, reason: "A key is on order", endsAt: new Date(Date.now() + 864e5) });
  const { pageId } = await owner.change("createPage", { parentId: workspaceId, title: "Price list", visibility: "PUBLIC" }, "pageId");
  await owner.change("createShareLink", { pageId, mode: "VIEW" });
  await owner.change("issueApiToken", { workspaceId, name: "Backup", scopes: ["READ"] });

  const [cwd, env] = [scratchFolder(t), { PATH: process.env.PATH, TOKEN: owner.token, PACK_URL: (await review()).packUrl }];
  assert.match(String(execSync(example("access-reviews.md", "sh"), { cwd, env, stdio: "pipe" })), /summary.html: OK/);

  for (const [colorScheme, width] of [["light", 1200], ["dark", 390]]) {
    const tab = await newTab(t, { colorScheme, viewport: { width, height: 800 } });
    await tab.goto(`file://${cwd}/summary.html`);
    assert.match(await tab.innerText("body"), /Guest can edit\s+guest <guest@example.com>\s+Plan <img src=x>/);
    assert.deepEqual(await tab.evaluate(() => [document.images.length, document.documentElement.scrollWidth]), [0, width]);
    await screenshot(tab, `review-${colorScheme}`);
  }
});
