import assert from "node:assert/strict";
import { test } from "node:test";
import { mutate, newTab, otherSite, screenshot, start } from "./support.js";

/** A new server with one public page, and the means to add to it. */
async function publish(t, { name = "Owner", title = "Notes", icon, blocks = [{ type: "PARAGRAPH", content: "Inside" }] } = {}) {
  const { url, origin } = await start(t, ["serve", "--rate-limits=off", "--link-previews=off"]);
  let token;
  const change = (field, input, selection) => mutate(url, field, input, selection, token);
  ({ token } = await change("signUp", { email: "owner@example.com", name, password: "long enough" }, "token"));
  const { workspace } = await change("createWorkspace", { name }, "workspace { id }");
  const { pageId } = await change("createPage", { parentId: workspace.id, title, icon, visibility: "PUBLIC" }, "pageId");
  const insert = (...blocks) => change("insertBlocks", { pageId, blocks }, "__typename");
  await insert(...blocks);
  return {
    origin,
    insert,
    upload: async (name, body) => {
      const { fileId, uploadUrl } = await change("presignUpload", { pageId, name, contentType: "", size: Buffer.byteLength(body) }, "fileId uploadUrl");
      await fetch(uploadUrl, { method: "PUT", body });
      return (await change("completeUpload", { fileId }, "file { id downloadUrl }")).file;
    },
    database: async (name, properties, rows) => {
      const { database } = await change("createDatabase", { pageId, name, properties }, "database { id }");
      await change("createRows", { databaseId: database.id, rows: rows.map((values) => ({ values })) }, "__typename");
    },
    link: async (options) => (await change("createShareLink", { pageId, mode: "COMMENT", ...options }, "shareLink { url }")).shareLink.url,
    comment: (body) => change("addComment", { pageId, body }, "__typename"),
  };
}

async function postComment(place, text) {
  await place.getByLabel("Add a comment").fill(text);
  await place.getByRole("button", { name: "Post comment" }).click();
}

const HOSTILE = [
  "<script>ran()</script>",
  '"><img src=x onerror=ran()>',
  "</title></textarea></code><svg onload=ran()>",
  "' autofocus onfocus=ran() '",
  "[one](javascript:ran()) <a href=javascript:ran()>two</a> <javascript:ran()> [three](JaVa&#115;cript:ran())",
];

for (const bypassCSP of [false, true]) {
  test(`hostile text runs nothing, ${bypassCSP ? "even without" : "with"} the content security policy`, async (t) => {
    const links = ["javascript:ran()", " jAvAsCrIpT:ran()", "java\tscript:ran()", "data:text/html,<script>ran()</script>", '/"onfocus="ran()'];
    const text = [...HOSTILE.flatMap((text) => [{ text }, { text, marks: ["code"] }]), ...links.map((link) => ({ text: "link", link }))];
    const blocks = [
      ...["PARAGRAPH", "BULLETED_ITEM", "NUMBERED_ITEM", "TOGGLE", "QUOTE", "TODO"].map((type) => ({ type, content: { text } })),
      { type: "HEADING", content: { level: 1, text } },
      { type: "CALLOUT", content: { icon: "é<script>", text } },
      { type: "CODE", content: { language: '"onfocus="ran()', text: HOSTILE.join("") } },
      { type: "TABLE", content: { header: true, rows: [[text], [text]] } },
    ];
    const [title, name] = [HOSTILE.join(""), HOSTILE.slice(0, 3).join("")];
    const page = await publish(t, { name, title, icon: "é<svg>", blocks });
    for (const body of HOSTILE) await page.comment(body);
    const file = await page.upload(`${name}.txt`, title);
    await page.insert({ type: "FILE", content: { fileId: file.id, caption: text } }, { type: "BOOKMARK", content: { url: `http://localhost/${title}` } });
    await page.database(name, [{ name, type: "TEXT" }, { name: "Link", type: "URL" }], [{ [name]: title, Link: `http://localhost/${title}` }]);
    const tab = await newTab(t, { bypassCSP });
    let runs = 0;
    await tab.context().exposeFunction("ran", () => runs++);
    const findActiveContent = () =>
      tab.evaluate(() =>
        [...document.querySelectorAll("*")]
          .filter((it) => it.matches("script, img, article svg, iframe") || it.getAttributeNames().some((name) => name.startsWith("on")) || (it.href && it.protocol && it.protocol !== "http:"))
          .map((it) => it.outerHTML),
      );

    await tab.goto(await page.link());
    await postComment(tab, HOSTILE.join("\n\n"));
    await tab.locator(".comment .visitor").waitFor();
    assert.deepEqual(await findActiveContent(), []);
    // A refused comment is written back into the form.
    const tooLong = HOSTILE.join("") + "é".repeat(6000);
    await postComment(tab, tooLong);
    await tab.getByRole("alert").waitFor();
    for (const element of await tab.locator("a, pre").all()) await element.focus();

    assert.deepEqual([await findActiveContent(), runs], [[], 0]);
    assert.deepEqual([await tab.title(), await tab.locator("h1").textContent()], [title, title]);
    assert.equal(await tab.locator(".comment bdi").first().textContent(), name);
    assert.equal(await tab.getByLabel("Add a comment").inputValue(), tooLong);
    // Had any of it become markup, only the policy would have stopped it.
    await tab.evaluate(() => new Promise((resolve) => {
      document.body.insertAdjacentHTML("beforeend", "<img src=data:, onerror=ran()>");
      document.body.lastChild.addEventListener("error", resolve);
    }));
    await tab.evaluate("ran()");
    assert.equal(runs, bypassCSP ? 2 : 1);
  });
}

test("an uploaded SVG shows as an image and, like HTML, is only ever downloaded", async (t) => {
  const page = await publish(t);
  const svg = await page.upload("Résumé 2026 (final).svg", '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30" onload="ran()"/>');
  const html = await page.upload("報告.txt", "<!doctype html><script>ran()</script>");
  await page.insert({ type: "IMAGE", content: { fileId: svg.id } }, { type: "FILE", content: { fileId: html.id } });
  const tab = await newTab(t, { bypassCSP: true });
  let runs = 0;
  await tab.context().exposeFunction("ran", () => runs++);
  const saved = async (act) => (await Promise.all([tab.waitForEvent("download"), act()]))[0].suggestedFilename();

  await tab.goto(await page.link());
  const names = [await saved(() => tab.getByText("Download").click()), await saved(() => tab.evaluate((url) => void (location = url), svg.downloadUrl))];

  assert.deepEqual([names, await tab.locator("img").evaluate((image) => image.naturalWidth), runs], [["報告.txt", "Résumé 2026 (final).svg"], 40, 0]);
});

test("the password and comment forms work in a frame on an allowed site", async (t) => {
  const page = await publish(t);
  const link = await page.link({ password: "open sesame", maxUses: 1, allowedDomains: ["localhost"] });
  const tab = await newTab(t);
  const frame = tab.frameLocator("iframe");

  await tab.goto(await otherSite(t, `<iframe src="${link}" width=800 height=600></iframe>`));
  await frame.getByLabel("Password").fill("wrong");
  await frame.getByRole("button").click();
  await frame.getByRole("alert").waitFor();
  await frame.getByLabel("Password").fill("open sesame");
  await frame.getByRole("button").click();
  await postComment(frame, "From the **frame**");
  await frame.locator(".comment").waitFor();
  await frame.getByText("Reply", { exact: true }).click();
  await frame.getByLabel("Your reply").fill("And a reply");
  await frame.getByRole("button", { name: "Post reply" }).click();
  await frame.locator(".comment + .comment").waitFor();
  await tab.reload();

  await frame.getByText("Inside").waitFor();
  assert.deepEqual(await frame.locator(".comment div").allInnerTexts(), ["From the frame", "And a reply"]);
});

test("a site that is not allowed can neither frame a link nor post to it", async (t) => {
  const page = await publish(t);
  const [open, elsewhere, here] = [await page.link(), await page.link({ allowedDomains: ["example.com"] }), await page.link({ allowedDomains: ["localhost"] })];
  const frames = [open, elsewhere, here].map((link) => `<iframe src="${link}"></iframe>`).join("");
  const tab = await newTab(t);
  await tab.goto(open);

  await tab.goto(await otherSite(t, `${frames}<form method=post action="${open}"><button name=body value=Forged>Go</button></form>`));
  const shown = await Promise.all([0, 1, 2].map((index) => tab.frameLocator(`iframe >> nth=${index}`).getByText("Inside").count()));
  await tab.getByRole("button").click();
  await tab.getByText("This form works only from the page itself.").waitFor();
  await tab.goto(open);

  assert.deepEqual([shown, await tab.locator(".comment").count()], [[0, 0, 1], 0]);
});

const EVERY_BLOCK = [
  ["CALLOUT", { icon: "💡", text: "This plan is shared with our launch partners. Comments are welcome until Friday." }],
  ["HEADING", { level: 1, text: "What ships" }],
  ["PARAGRAPH", [{ text: "The spring release brings " }, { text: "offline editing", marks: ["bold"] }, { text: ", a " }, { text: "much", marks: ["italic"] }, { text: " faster " }, { text: "sync()", marks: ["code"] }, { text: " and a " }, { text: "new guide", link: "https://example.com/guide" }, { text: " for teams that move from other tools." }]],
  ["BULLETED_ITEM", "Edits made offline merge when you reconnect"],
  ["BULLETED_ITEM", "Conflicts are shown side by side", 1],
  ["BULLETED_ITEM", "Search covers attachments"],
  ["HEADING", { level: 2, text: "Order of work" }],
  ["NUMBERED_ITEM", "Freeze the schema"],
  ["NUMBERED_ITEM", "Open the beta to partners"],
  ["TODO", { checked: true, text: "Write the migration notes" }],
  ["TODO", { checked: false, text: "Record the walkthrough, and have it captioned in all of the languages that we support" }],
  ["QUOTE", "Ship when the partners would mind if we took it away."],
  ["TABLE", { header: true, rows: [["Stage", "Starts", "Audience", "Exit criterion"], ["Beta", "3 March", "Partners", "No data loss for two weeks"], ["General", "7 April", "Everyone", "Support is trained"]] }],
  ["CODE", { language: "sh", text: "curl https://api.example.com/v2/sync --header 'Authorization: Bearer …' --data @changes.json\necho done" }],
  ["TOGGLE", "Why not sooner?"],
  ["PARAGRAPH", "The merge rules changed twice.", 1],
  ["DIVIDER", {}],
  ...Array.from({ length: 33 }, (_, depth) => [["BULLETED_ITEM", "NUMBERED_ITEM", "TODO", "QUOTE", "PARAGRAPH", "CALLOUT"][depth % 6], `Depth ${depth}`, depth]),
  ["PARAGRAPH", `Reference: ${"0123456789abcdef".repeat(5)}`],
].map(([type, content, depth]) => ({ type, content, depth }));

// With SCREENSHOTS set to a folder, it leaves a picture of each there.
test("each page fits a phone and a desktop, light and dark, and loads with no complaint", async (t) => {
  const page = await publish(t, { name: "Product team", title: "Spring launch plan", icon: "🚀", blocks: EVERY_BLOCK });
  const bars = [90, 130, 170, 260].map((height, index) => `<rect x="${90 + 270 * index}" y="${300 - height}" width="200" height="${height}" fill="#5b84ee"/>`);
  const [chart, notes] = [await page.upload("Chart.svg", `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1200 300" width="1200">${bars.join("")}</svg>`), await page.upload("Migration notes.txt", "a".repeat(48_000))];
  await page.insert(
    { type: "IMAGE", content: { fileId: chart.id, alt: "Four rising bars", caption: "Partners in the beta, by week" } },
    { type: "FILE", content: { fileId: notes.id } },
    { type: "BOOKMARK", content: { url: "https://example.com/guide" } },
  );
  const properties = [["Partner", "TEXT"], ["Seats", "NUMBER"], ["Starts", "DATE"], ["Signed", "CHECKBOX"]].map(([name, type]) => ({ name, type }));
  await page.database("Partners", properties, [{ Partner: "Acme", Seats: 120, Starts: "2027-03-03", Signed: true }, { Partner: "Example Ltd", Seats: 8 }]);
  await page.comment("Is **7 April** firm? See the [calendar](https://example.com).");
  const tab = await newTab(t);
  const complaints = [];
  tab.on("console", (message) => message.text().includes("status of 404") && message.location().url.includes("/p/") || complaints.push(message.text()));
  const urls = { page: await page.link(), password: await page.link({ password: "open sesame" }), once: await page.link({ maxUses: 1 }), dead: `${page.origin}/p/${"0".repeat(48)}` };
  await tab.goto(urls.page);
  await postComment(tab, "That date works for us.");
  await tab.locator(".comment .visitor").waitFor();

  for (const [name, url] of Object.entries(urls)) {
    for (const [width, height] of [[360, 700], [1280, 800]]) {
      const backgrounds = new Set();
      for (const colorScheme of ["light", "dark"]) {
        await tab.setViewportSize({ width, height });
        await tab.emulateMedia({ colorScheme });
        await tab.goto(url);
        backgrounds.add(await tab.evaluate("getComputedStyle(document.body).backgroundColor"));
        assert.equal(await tab.evaluate("document.documentElement.scrollWidth"), width, `${name} at ${width}`);
        await screenshot(tab, `${name}-${width}-${colorScheme}`);
      }
      assert.equal(backgrounds.size, 2);
    }
  }
  assert.deepEqual(complaints, []);
});
