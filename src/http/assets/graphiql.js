const defaultQuery = `# To act as someone, open "Headers" below and enter
#   {"Authorization": "Bearer <token>"}
{
  me {
    user { name }
    workspaces {
      nodes { name myRole rootPages { nodes { title accessLevel } } }
    }
  }
}
`;
const fetcher = GraphiQL.createFetcher({ url: "/graphql", enableIncrementalDelivery: false });

ReactDOM.createRoot(document.getElementById("graphiql")).render(
  React.createElement(GraphiQL, { fetcher, defaultQuery, defaultEditorToolsVisibility: "headers" }),
);
