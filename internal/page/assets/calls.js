// The calls that a page offers. They name the folder that the page is in now, wherever it was written.

/* exported quoted, folder, plotCall, listFigures */

// quoted is a word as a shell must be given it.
const quoted = word => /^[\w/][\w./:,+-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

// folder is a placeholder for a page that was not opened from a disk.
const folder = (() => {
  if (location.protocol !== "file:") return "RESULT";
  const path = location.pathname.replace(/\/[^/]*$/, "").replace(/^\/(?=[A-Za-z]:)/, "");
  try {
    return (location.host ? `//${location.host}` : "") + decodeURIComponent(path || "/");
  } catch {
    return "RESULT"; // its name is not UTF-8
  }
})();

const plotCall = (...words) => ["fmrica plot", quoted(folder), ...words].join(" ");

function listFigures(kinds, ...words) {
  const calls = kinds.map(kind => plotCall(...words, `--what ${kind} --out ${kind}.pdf`));
  $("figure-calls").textContent = calls.join("\n");
}
