// Mail against aiosmtpd, codes from pyotp, and single sign-on against oidc-provider, with the plain pages in a browser.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import Provider from "oidc-provider";
import { certificate, eventually, freePort, graphql, mutate, newTab, python, scratchFolder, screenshot, start } from "./support.js";

const PASSWORD = "long enough";
const READ_MAIL = `
import email, email.policy, json, sys
mail = email.message_from_binary_file(open(sys.argv[1], "rb"), policy=email.policy.default)
print(json.dumps({"to": mail["X-RcptTo"], "subject": mail["Subject"], "text": mail.get_content(), "defects": len(mail.defects)}))`;

/** Runs aiosmtpd. `take` waits for a mail that has not been taken yet. */
async function mailServer(t) {
  const [port, folder] = [await freePort(), join(scratchFolder(t), "mail")];
  const child = spawn(python, ["-m", "aiosmtpd", "-n", "-l", `127.0.0.1:${port}`, "-c", "aiosmtpd.handlers.Mailbox", folder], { stdio: "inherit" });
  t.after(() => child.kill());
  await eventually(() => once(connect(port, "127.0.0.1").end(), "connect").catch(() => false));
  const waiting = new Map();
  const take = (to, subject) =>
    eventually(() => {
      for (const name of readdirSync(join(folder, "new")).filter((name) => !waiting.has(name))) {
        waiting.set(name, JSON.parse(execFileSync(python, ["-c", READ_MAIL, join(folder, "new", name)])));
      }
      const mail = [...waiting.values()].find((mail) => !mail.link && mail.to === to && mail.subject.includes(subject));
      return mail && Object.assign(mail, { link: mail.text.match(/^http\S+/m)[0] });
    });
  return { flag: `--smtp-url=smtp://127.0.0.1:${port}`, take };
}

async function newOwner(url, workspaceName) {
  const { token } = await mutate(url, "signUp", { email: "owner@example.com", name: "Owner", password: PASSWORD }, "token");
  const { workspace } = await mutate(url, "createWorkspace", { name: workspaceName }, "workspace { id }", token);
  return { token, workspaceId: workspace.id };
}

async function submit(tab, fields, button) {
  for (const [label, value] of Object.entries(fields)) await tab.getByLabel(label).fill(value);
  await tab.getByRole("button", { name: button }).click();
}

test("each mail arrives by SMTP, and its link works with no front end", async (t) => {
  const mail = await mailServer(t);
  const { url, origin } = await start(t, ["serve", "--rate-limits=off", mail.flag]);
  const { token, workspaceId } = await newOwner(url, "Café <b>団</b>");
  const tab = await newTab(t);

  await mutate(url, "inviteMember", { workspaceId, email: "new@example.com", role: "EDITOR" }, "token", token);
  const invitation = await mail.take("new@example.com", "invitation");
  assert.deepEqual([invitation.subject, invitation.defects], ['An invitation to "Café <b>団</b>"', 0]);
  await tab.goto(invitation.link);
  await screenshot(tab, "invitation");
  await submit(tab, { "Your name": "New", "New password": PASSWORD }, "Create my account and join");
  await tab.getByText("You are now a member of “Café <b>団</b>”").waitFor();
  await screenshot(tab, "joined");

  await tab.goto((await mail.take("new@example.com", "Confirm")).link);
  await submit(tab, { "Your password": PASSWORD }, "Confirm");
  await tab.getByText("Your address is confirmed").waitFor();

  await tab.goto(`${origin}/account/reset-password`);
  await submit(tab, { Address: "New@Example.com" }, "Send me a link");
  const reset = await mail.take("new@example.com", "Reset");
  await tab.goto(reset.link);
  await submit(tab, { "New password": "another password" }, "Change my password");
  await tab.getByText("Your password is changed").waitFor();
  await tab.goto(reset.link);
  await tab.getByText("This link has expired or been used").waitFor();

  const signedIn = await mutate(url, "signIn", { email: "new@example.com", password: "another password" }, "token");
  const { data } = await graphql(url, "{ me { isEmailVerified workspaces { nodes { myRole } } } }", {}, signedIn.token);
  assert.deepEqual(data.me, { isEmailVerified: true, workspaces: { nodes: [{ myRole: "EDITOR" }] } });

  const { pageId } = await mutate(url, "createPage", { parentId: workspaceId, title: "For colleagues", visibility: "PUBLIC" }, "pageId", token);
  const logo = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="#0a7d55"/></svg>').toString("base64");
  await mutate(url, "updateBranding", { workspaceId, name: "Acme", color: "#0a7d55", logo }, "__typename", token);
  const link = { pageId, mode: "COMMENT", allowedEmailDomains: ["example.com"] };
  await tab.goto((await mutate(url, "createShareLink", link, "shareLink { url }", token)).shareLink.url);
  await submit(tab, { Address: "owner@example.com", "Your password": PASSWORD }, "Open the page");
  await tab.getByRole("alert").waitFor();
  await screenshot(tab, "link-for-domains");
  await submit(tab, { Address: "new@example.com", "Your password": "another password" }, "Open the page");
  await tab.getByRole("heading", { name: "For colleagues" }).waitFor();
  await tab.reload();
  assert.equal(await tab.getByRole("button", { name: "Post comment" }).evaluate((it) => getComputedStyle(it).backgroundColor), "rgb(10, 125, 85)");
  assert.ok(await tab.locator(".brand img").evaluate((image) => image.naturalWidth > 0));
  await screenshot(tab, "branded");
});

test("pyotp reads the URI, and each of its codes works once", async (t) => {
  const { url } = await start(t, ["serve", "--rate-limits=off"]);
  const { token } = await newOwner(url, "Acme");
  const { uri } = (await graphql(url, "mutation { beginTotp { uri } }", {}, token)).data.beginTotp;
  const script = "import pyotp, sys, time; app = pyotp.parse_uri(sys.argv[1]); print(app.issuer, app.name, app.now(), app.at(int(time.time()) + 30))";
  const [issuer, name, now, next] = execFileSync(python, ["-c", script, uri]).toString().trim().split(" ");
  const signIn = async (code) => {
    const input = { email: name, password: PASSWORD, code };
    return (await graphql(url, "mutation($input: SignInInput!) { signIn(input: $input) { token } }", { input })).errors?.[0].extensions.code;
  };

  await mutate(url, "confirmTotp", { code: now }, "recoveryCodes", token);

  assert.equal(issuer, "Pageward");
  assert.deepEqual([await signIn(), await signIn(next), await signIn(next)], ["TOTP_REQUIRED", undefined, "INVALID_CREDENTIALS"]);
});

test("oidc-provider signs in a newcomer, and an existing account only once that has linked it", async (t) => {
  const { identity, flags } = certificate(t);
  const { url, origin } = await start(t, ["serve", "--rate-limits=off", ...flags]);
  const server = createServer(identity);
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const [issuer, clientSecret] = [`https://localhost:${server.address().port}`, "a secret with : and +"];
  const provider = new Provider(issuer, {
    clients: [{ client_id: "pageward", client_secret: clientSecret, redirect_uris: [`${origin}/account/finish-single-sign-on`] }],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true, name: `The ${sub}` }) }),
  });
  server.on("request", provider.callback());
  const { token, workspaceId } = await newOwner(url, "Acme");
  await mutate(url, "createWorkspace", { name: "Other" }, "__typename", token);
  const setup = { workspaceId, issuer, clientId: "pageward", clientSecret, joinRole: "VIEWER", required: true };
  const { workspace } = await mutate(url, "setUpSingleSignOn", setup, "workspace { singleSignOn { signInUrl } }", token);

  const tab = await newTab(t, { ignoreHTTPSErrors: true });
  const signInAs = async (login, begin = () => submit(tab, {}, "Continue to my organization")) => {
    await tab.context().clearCookies();
    await tab.goto(workspace.singleSignOn.signInUrl);
    await begin();
    await tab.locator("[name=login]").fill(login);
    await tab.locator("[name=password]").fill("any");
    await tab.getByRole("button", { name: "Sign-in" }).click();
    await tab.getByRole("button", { name: "Continue" }).click();
    await tab.waitForURL(/finish-single-sign-on/);
    const query = encodeURIComponent("{ me { user { name } workspaces { nodes { name myRole spaces { totalCount } } } } }");
    return (await tab.evaluate(async (query) => (await fetch(`/graphql?query=${query}`)).json(), query)).data.me;
  };
  const inAcme = (name, myRole) => ({ user: { name }, workspaces: { nodes: [{ name: "Acme", myRole, spaces: { totalCount: 1 } }] } });

  assert.deepEqual(await signInAs("newcomer"), inAcme("The newcomer", "VIEWER"));
  assert.equal((await tab.reload()).status(), 401, "the attempt is over");
  assert.equal(await signInAs("owner"), null);
  await tab.getByText("This address has an account already").waitFor();
  const link = async () => {
    await tab.getByText("I have an account").click();
    await screenshot(tab, "single-sign-on");
    await submit(tab, { Address: "owner@example.com", "Your password": PASSWORD }, "Link my account");
  };
  assert.deepEqual(await signInAs("owner", link), inAcme("Owner", "OWNER"));
  assert.deepEqual(await signInAs("owner"), inAcme("Owner", "OWNER"));
});
