import { env } from "node:process";
import { defineConfig } from "vite";
import relay from "vite-plugin-relay";

export default defineConfig({
  plugins: [relay],
  server: { proxy: { "/graphql": { target: env.PAGEWARD_URL ?? "http://127.0.0.1:8080", ws: true } } },
});
