import assert from "node:assert/strict";
import { test } from "node:test";
import { newTab, otherSite, repository, start } from "./support.js";

test("GraphiQL runs a query, from the very files that it pins", async (t) => {
  const { url, printed } = await start(t, ["demo"]);
  const tab = await newTab(t, { viewport: { width: 1280, height: 800 } });
  const problems = [];
  tab.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  await tab.route("https://unpkg.com/**", (route) => {
    const path = `${repository}/tests/interop/node_modules${new URL(route.request().url()).pathname.replace(/@[^/]+/, "")}`;
    return route.fulfill({ path, headers: { "access-control-allow-origin": "*" } });
  });

  await tab.goto(url);
  await tab.locator(".graphiql-editor-tool .CodeMirror:visible").click();
  await tab.keyboard.insertText(JSON.stringify({ Authorization: `Bearer ${printed.match(/VIEWER.* (\S+)/)[1]}` }));
  await tab.getByRole("button", { name: /Execute query/ }).click();
  await tab.locator(".graphiql-response").getByText("Handbook").waitFor();
  await tab.getByRole("button", { name: /Documentation Explorer/ }).click();
  await tab.getByText("Root Types").waitFor();

  if (process.env.SCREENSHOTS) await tab.screenshot({ path: `${process.env.SCREENSHOTS}/graphiql.png` });
  assert.deepEqual(problems, []);
});

test("on localhost an allowed app holds a cookie session, and another site cannot use it", async (t) => {
  const [app, other] = [await otherSite(t), await otherSite(t)];
  const url = (await start(t, ["serve", `--cors-origins=${app}`])).url.replace("127.0.0.1", "localhost");
  const tab = await newTab(t);
  const send = (query, options) =>
    tab.evaluate(
      ([url, init]) => fetch(url, init).then((response) => response.json()).catch(() => "blocked"),
      [url, { method: "POST", credentials: "include", headers: { "content-type": "application/json" }, body: JSON.stringify({ query }), ...options }],
    );
  const rename = 'mutation { changeName(input: {name: "Forged"}) { user { name } } }';

  await tab.goto(app);
  const signUp = await send('mutation { signUp(input: {email: "a@example.com", name: "A", password: "long enough", cookie: true}) { token } }');
  assert.deepEqual([signUp.data.signUp.token, await tab.evaluate("document.cookie")], [null, ""]);
  await tab.goto(other);
  assert.deepEqual([await send(rename), await send(rename, { mode: "no-cors" })], ["blocked", "blocked"]);
  await tab.goto(app);

  assert.deepEqual(await send("{ me { user { name } } }"), { data: { me: { user: { name: "A" } } } });
});
