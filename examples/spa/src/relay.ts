import { createClient } from "graphql-ws";
import { useMemo, useState } from "react";
import { useLazyLoadQuery, useMutation, useSubscription } from "react-relay";
import { Environment, Network, Observable } from "relay-runtime";
import type { GraphQLResponse, GraphQLTaggedNode, MutationParameters, OperationType, Variables } from "relay-runtime";

export async function post(query: string | null, variables: Variables, token = "") {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${token}` };
  return (await fetch("/graphql", { method: "POST", headers, body: JSON.stringify({ query, variables }) })).json();
}

/** One for each person, so that nobody is shown what another has loaded. */
export function connect(token: string): Environment {
  const url = new URL("/graphql", location.href).href.replace("http", "ws");
  const socket = createClient({ url, connectionParams: { Authorization: `Bearer ${token}` } });
  const network = Network.create(
    ({ text }, variables) => post(text, variables, token),
    ({ text }, variables) =>
      Observable.create<GraphQLResponse>((sink) => {
        const next = (event: unknown) => sink.next(event as GraphQLResponse);
        // A refusal means that the page is hidden, which its query shows.
        const end = socket.subscribe({ query: text ?? "", variables }, { ...sink, next, error: sink.complete });
        // What changed while the socket was down is never sent, so coming back counts as an event.
        const forget = socket.on("connected", (_socket, _payload, wasRetry) => wasRetry && next({ data: { event: null } }));
        return () => (forget(), end());
      }),
  );
  return new Environment({ network });
}

/** Counts a subscription's events. An event says only that something changed, and `useFresh` then reads it. */
export function useRevision(subscription: GraphQLTaggedNode, id: string): number {
  const [revision, setRevision] = useState(0);
  useSubscription(useMemo(() => ({ subscription, variables: { id }, onNext: () => setRevision((last) => last + 1) }), [subscription, id]));
  return revision;
}

/** Shows what it has, and asks again whenever `revision` changes. A field that is denied arrives as null. */
export function useFresh<Query extends OperationType>(query: GraphQLTaggedNode, variables: Query["variables"], revision: number) {
  return useLazyLoadQuery<Query>(query, variables, { fetchKey: revision, fetchPolicy: "store-and-network" });
}

/** A refusal's message says what to do next, so it is shown as it is. */
export function useChange<Mutation extends MutationParameters>(mutation: GraphQLTaggedNode) {
  const [commit] = useMutation<Mutation>(mutation);
  return (variables: Mutation["variables"], then?: (response: Mutation["response"]) => void) =>
    commit({ variables, onCompleted: (response, errors) => (errors ? alert(errors[0].message) : then?.(response)), onError: alert });
}
