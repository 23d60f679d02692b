import hooks from "eslint-plugin-react-hooks";
import typescript from "typescript-eslint";

export default [{ ignores: ["dist", "**/__generated__"] }, ...typescript.configs.strict, hooks.configs.flat.recommended];
