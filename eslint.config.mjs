// The page's scripts are joined into one, so each uses names that the others declare.
const browser = ["addEventListener", "Blob", "document", "localStorage", "location", "URL"];
const page = ["$", "html", "percent", "range", "shorten"];

export default [{
  files: ["internal/page/assets/*.js"],
  languageOptions: {
    sourceType: "script",
    globals: Object.fromEntries([...browser, ...page].map(name => [name, "readonly"])),
  },
  rules: {
    "eqeqeq": "error",
    "no-cond-assign": "error",
    "no-dupe-class-members": "error",
    "no-shadow": "error",
    "no-undef": "error",
    "no-unreachable": "error",
    "no-unused-vars": "error",
    "no-var": "error",
    "prefer-const": "error",
  },
}];
