import { Suspense, useState } from "react";
import { createRoot } from "react-dom/client";
import { graphql, RelayEnvironmentProvider, useLazyLoadQuery } from "react-relay";
import type { Environment } from "relay-runtime";
import type { mainQuery } from "./__generated__/mainQuery.graphql";
import { Page } from "./Page";
import { connect, post } from "./relay";
import { Sidebar, type Selection } from "./Sidebar";
import "./style.css";

const DEMO_PEOPLE = ["owner", "admin", "editor", "commenter", "viewer", "guest"].map((role) => `${role}@example.com`);

export function App() {
  const [session, setSession] = useState<{ email: string; password: string; environment: Environment }>();
  const [problem, setProblem] = useState("");
  const [current, select] = useState<string>();

  async function signIn(email: string, password: string) {
    const { data, errors } = await post("mutation($input: SignInInput!) { signIn(input: $input) { token } }", { input: { email, password } });
    setProblem(errors?.[0].message ?? "");
    // The password is kept only for the demo's switch of roles.
    setSession(errors ? undefined : { email, password, environment: connect(data.signIn.token) });
  }

  if (!session) {
    return (
      <form className="sign-in" action={(form) => signIn(`${form.get("email")}`, `${form.get("password")}`)}>
        <h1>Pageward</h1>
        <label>Address <input name="email" type="email" defaultValue="editor@example.com" /></label>
        <label>Password <input name="password" type="password" autoFocus /></label>
        {problem && <p role="alert">{problem}</p>}
        <button className="primary">Sign in</button>
      </form>
    );
  }
  return (
    <RelayEnvironmentProvider key={session.email} environment={session.environment}>
      <Suspense><Workspace current={current} select={select} /></Suspense>
      {DEMO_PEOPLE.includes(session.email) && (
        <select className="who" aria-label="View as" value={session.email} onChange={({ target }) => signIn(target.value, session.password)}>
          {DEMO_PEOPLE.map((email) => <option key={email} value={email}>View as {email.split("@")[0]}</option>)}
        </select>
      )}
    </RelayEnvironmentProvider>
  );
}

function Workspace({ current, select }: Selection) {
  const { me } = useLazyLoadQuery<mainQuery>(graphql`query mainQuery { me { workspaces(first: 1) { nodes { id } } } }`, {});
  const workspace = me?.workspaces?.nodes[0];
  if (!workspace) return <p className="blank">You are in no workspace yet.</p>;
  return (
    <>
      <Sidebar id={workspace.id} current={current} select={select} />
      <main>
        <Suspense>{current ? <Page key={current} id={current} select={select} /> : <p className="blank">Choose a page.</p>}</Suspense>
      </main>
    </>
  );
}

createRoot(document.getElementById("root") as HTMLElement).render(<App />);
