import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as js from "graphql";
import { auditServer } from "graphql-http";
import { graphql, repository, start } from "./support.js";

test("the graphql-http audit has 61 of 61 ok", async (t) => {
  const results = await auditServer({ url: (await start(t)).url });

  assert.deepEqual(results.filter(({ status }) => status !== "ok").map(({ name, reason }) => [name, reason]), []);
  assert.equal(results.length, 61);
});

test("graphql-js builds the committed schema from introspection", async (t) => {
  const { url } = await start(t);
  const committed = js.buildSchema(readFileSync(`${repository}/schema.graphql`, "utf8"));
  const isOurs = (type) => !js.isIntrospectionType(type) && !js.isSpecifiedScalarType(type);
  const print = (schema) => Object.values(schema.getTypeMap()).filter(isOurs).map(js.printType).sort().join("\n");
  const everything = { specifiedByUrl: true, directiveIsRepeatable: true, schemaDescription: true, inputValueDeprecation: true, oneOf: true };

  for (const options of [undefined, everything]) {
    const { data, errors } = await graphql(url, js.getIntrospectionQuery(options));
    assert.equal(errors, undefined);
    const served = js.buildClientSchema(data);
    assert.deepEqual(js.validateSchema(served), []);
    // The default query does not ask which inputs are `@oneOf`.
    assert.equal(print(served), options ? print(committed) : print(committed).replaceAll(" @oneOf", ""));
  }
});
