// What a report shows beyond one map: how the components are connected, and a group's runs.
function drawConnectivity({r, partialR, order}) {
  const k = components.length, largest = [...r, ...partialR].reduce((most, v) => Math.max(most, Math.abs(v)), 0.1);
  const describe = n => `r = ${fixed(2)(r[n])}, partial r = ${fixed(2)(partialR[n])}`;
  $("connectivity-section").hidden = false;
  $("motion-note").textContent = data.motionNote;
  drawMatrix($("connectivity"), components, order, {
    top: Math.ceil(10 * largest) / 10, unit: "r",
    cell: (a, b, below) => ({value: (below ? r : partialR)[pairIndex(a, b, k)], hint: describe(pairIndex(a, b, k))}),
    choose: async (a, b) => {
      const overlays = await Promise.all([a, b].map(i => Overlay.load(view, i)));
      $("pair-note").textContent = describe(pairIndex(a, b, k)) + ". Click a map to open it.";
      $("pair").replaceChildren(...[a, b].map((i, n) => html("div", {class: "card", "data-component": components[i].name, onclick: () => reveal(i)},
        html("b", {}, shorten(titled(components[i]), 60)), html("div", {class: "dark"}, viewer.thumbnail(overlays[n], 300)))));
      $("pair").scrollIntoView({block: "nearest"});
    },
  });
}

// reveal chooses a component from afar, and brings its map into sight.
function reveal(component) {
  choose(component);
  $("name").scrollIntoView({block: "start", behavior: "smooth"});
}

function drawMembers(runs) {
  const outliers = runs.filter(run => run.outlier), measured = key => runs.some(run => run[key] !== null);
  $("runs-section").hidden = false;
  $("runs-note").textContent = `${outliers.length || "None"} of ${runs.length} ${outliers.length === 1 ? "stands" : "stand"} out by motion, coverage or likeness to the group` +
    `${outliers.length ? ", and come first" : ""}. Click a heading to sort, or a run to open it.`;
  new Table($("runs"), [...outliers, ...runs.filter(run => !run.outlier)], [
    {label: "run", text: true, value: run => run.id, show: (id, run) => html("a", {href: run.link}, id)},
    runs.some(run => run.subject) && {label: "subject", text: true, value: run => run.subject},
    measured("meanFD") && {label: "mean FD", hint: "framewise displacement, in mm", value: run => run.meanFD, show: fixed(2)},
    {label: "coverage", hint: "its share of the voxels that most runs have", rising: true, value: run => run.coverage, show: fixed(2)},
    {label: "similarity", hint: "the mean r of its maps with the group's", rising: true, value: run => run.similarity, show: fixed(2)},
    {label: "outlier", text: true, value: run => run.outlier || null, show: why => why ? html("span", {class: "alert"}, why) : ""},
  ].filter(Boolean));
}

// evidenceNote says what the maps can and cannot show.
function evidenceNote() {
  if (data.given) {
    return "These maps were given. Given maps come back from any data, even from noise, so their return is no evidence of a network: " +
      "they describe, and do not test. Only a design can make one signal.";
  }
  if (!isGroup) return "";
  if (!hasReproducibility) return "With fewer than six subjects, reproducibility cannot be measured, and only a design can make a component signal.";
  return "Reproducibility is the |r| between a component's versions in two halves of the subjects, as the mean of five splits. Under 0.4 it did not replicate, however significant " +
    "its map looks: ICA carves blobs out of smooth noise. A high value proves less, since in a small mask or under heavy smoothing the smoothness itself replicates.";
}
