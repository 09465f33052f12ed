// The study: a row for each run.

function thumbnail(_, run) {
  if (!run.thumbnail) return "";
  const picture = html("img", {src: run.thumbnail, alt: `${run.component} of ${run.id}`, loading: "lazy"});
  return html("a", {class: "thumbnail", href: run.link}, ...run.oriented ? ["L", picture, "R"] : [picture]);
}

// parts lets a name break only after an underscore or a slash.
const parts = name => name.split(/(?<=[_/])/).flatMap(part => [html("span", {class: "whole"}, part), html("wbr")]);

new Table($("runs"), data, [
  {label: "run", text: true, value: r => r.id, show: (id, r) => html(r.link ? "a" : "span", r.link ? {href: r.link} : {}, ...parts(id))},
  {label: "status", value: r => r.status, show: (status, r) => r.note || status !== "done" ? html("span", {class: "alert"}, status === "done" ? "outlier" : status) : status},
  {label: "map", value: r => r.component, show: thumbnail},
  {label: "component", value: r => r.component},
  {label: "what answers the design", text: true, value: r => r.answers?.join("") ?? null,
    show: (_, r) => html("span", {}, ...(r.answers ?? []).map(words => html("div", {}, words)))},
  {label: "best r", hint: "the largest correlation of any component with any condition or with rest", value: r => r.r, key: Math.abs, show: fixed(2)},
  {label: data.find(r => r.plural)?.plural ?? "voxels", value: r => r.voxels || null, show: whole},
  {label: "mean FD", hint: "framewise displacement, in mm", value: r => r.meanFD, show: fixed(2)},
  {label: "noise", hint: "the share of the variance that the rule labels noise", value: r => r.noiseVariance, show: v => v === null ? "–" : percent(v)},
  {label: "warnings", value: r => r.warnings},
  {label: "note", text: true, value: r => r.note},
]);
document.body.dataset.showing = "index";
