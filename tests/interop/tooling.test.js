import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { ApolloClient, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { relayStylePagination } from "@apollo/client/utilities";
import { generate } from "@graphql-codegen/cli";
import { diff } from "@graphql-inspector/core";
import { buildSchema } from "graphql";
import { repository, start } from "./support.js";

test("GraphQL Code Generator makes types from a live server", async (t) => {
  const { url } = await start(t);
  const documents = "query Open($id: ID!) { page(id: $id) { title shares { totalCount } } }";

  const [{ content }] = await generate({ schema: url, documents, silent: true, generates: { "types.ts": { plugins: ["typescript-operations"] } } }, false);

  assert.match(content, /OpenQuery = .*title: string, shares\??: \{.*totalCount: number \} \| null/s);
});

test("Apollo Client pages through a connection by persisted queries, and gets partial data for a denied field", async (t) => {
  const { url, printed } = await start(t, ["demo"]);
  const sent = [];
  const fetchAndNote = (target, request) => (sent.push("query" in JSON.parse(request.body)), fetch(target, request));
  const http = new HttpLink({ uri: url, fetch: fetchAndNote, headers: { authorization: `Bearer ${printed.match(/COMMENTER +\S+ +(\S+)/)[1]}` } });
  const client = new ApolloClient({
    link: new PersistedQueryLink({ sha256: (text) => createHash("sha256").update(text).digest("hex") }).concat(http),
    cache: new InMemoryCache({ typePolicies: { Workspace: { fields: { rootPages: relayStylePagination() } }, Me: { merge: true } } }),
  });
  const query = gql`query($after: String) { me { workspaces { nodes { id rootPages(first: 1, after: $after) {
    edges { node { id title } } pageInfo { hasNextPage endCursor } } } } } }`;
  const watched = client.watchQuery({ query });
  t.after(() => client.stop());

  let { data } = await watched.refetch();
  for (let windows = 0; windows < 9 && data.me.workspaces.nodes[0].rootPages.pageInfo.hasNextPage; windows++) {
    ({ data } = await watched.fetchMore({ variables: { after: data.me.workspaces.nodes[0].rootPages.pageInfo.endCursor } }));
  }

  const pages = client.readQuery({ query }).me.workspaces.nodes[0].rootPages.edges.map(({ node }) => node);
  assert.deepEqual(pages.map(({ title }) => title), ["Handbook", "Release notes", "Launch plan"]);
  assert.deepEqual(sent, [false, true, false, false], "the text is sent once");
  const partial = await client.query({ query: gql`{ page(id: "${pages[0].id}") { id title shares { totalCount } } }`, errorPolicy: "all" });
  assert.deepEqual([partial.data.page.title, partial.data.page.shares, partial.error.errors[0].extensions.code], ["Handbook", null, "FORBIDDEN"]);
});

// A release copies its schemas into `baseline`.
for (const [file, field] of [["schema.graphql", "  title: String!"], ["admin.graphql", "  email: String!"]]) {
  test(`GraphQL Inspector finds no breaking change in ${file}, and would find one`, async () => {
    const [baseline, now] = [`tests/interop/baseline/${file}`, file].map((path) => readFileSync(`${repository}/${path}`, "utf8"));
    const breaking = async (text) => (await diff(buildSchema(baseline), buildSchema(text))).filter((it) => it.criticality.level === "BREAKING");

    assert.deepEqual((await breaking(now)).map(({ message }) => message), []);
    assert.notDeepEqual(await breaking(now.replaceAll(field, "  renamed: Int")), []);
  });
}
