// The report: which component and condition are chosen, and the charts that follow them.

const {components, views} = data, conditions = data.conditions ?? [], isGroup = !!data.runs;
const chosen = {component: 0, condition: conditions[0]};
const effects = data.effects ?? [], wholeDesign = effects.find(e => e.f.some(v => v !== null));
const hasStability = components[0].stability !== null, hasReproducibility = components[0].reproducibility !== null;
const classified = data.labelling?.labeller === "classifier";
const labels = data.labelling && new Labels(data.labelling, components);
let viewer, table, gallery, view = views[0];

// The page opens on the component that best follows a condition. In a tie, such
// as that of a lone condition with rest, the first wins.
for (const c of conditions) {
  c.r.forEach((r, i) => {
    if (Math.abs(r) > Math.abs(chosen.condition.r[chosen.component]) + 1e-5) Object.assign(chosen, {component: i, condition: c});
  });
}
// Without a design, it opens on the component that a classifier doubts most, or else on the first network.
if (!conditions.length) {
  chosen.component = classified ? data.labelling.order[0] : Math.max(0, components.findIndex(c => c.label === "signal"));
}
// A component can answer to many conditions, and follow none of them alone.
if (wholeDesign && effects.length > 2) {
  const best = wholeDesign.partialR.indexOf(Math.max(...wholeDesign.partialR));
  if (wholeDesign.p[best] !== null && wholeDesign.p[best] < 0.05) chosen.component = best;
}

function columns() {
  return [
    {label: "name", text: true, value: i => components[i].name, show: (name, i) => name + (components[i].converged ? "" : "†")},
    components.some(c => c.network) && {label: "network", text: true, value: i => components[i].network || null, show: name => html("span", {title: name ?? ""}, name ?? "")},
    chosen.condition && {label: "r", hint: "correlation with the condition; sorts by size", value: i => chosen.condition.r[i], key: Math.abs, show: fixed(2)},
    chosen.condition?.t && {label: "t", hint: "across subjects", value: i => chosen.condition.t[i], key: Math.abs, show: fixed(1)},
    chosen.condition && {label: "p", hint: "corrected for the number of components", rising: true, value: i => chosen.condition.p[i], show: pValue},
    wholeDesign && {label: "F", hint: "of all conditions together", value: i => wholeDesign.f[i], show: fixed(1)},
    {label: "var.", hint: "variance explained", value: i => components[i].variance, show: percent},
    {label: "voxels", hint: "past the threshold", value: i => view.maps[i].voxels, show: whole},
    {label: "peak", hint: "z-score of the largest size", value: i => view.maps[i].peak, key: Math.abs, show: fixed(1)},
    hasStability && {label: "stab.", hint: "stability over restarts, from 0 to 1", value: i => components[i].stability, show: fixed(2)},
    hasReproducibility && {label: "repr.", hint: "reproducibility between halves of the subjects", value: i => components[i].reproducibility, show: fixed(2)},
    classified && {label: "noise", hint: "the classifier's probability", value: i => components[i].noiseProbability, show: fixed(2)},
    gallery && {label: "label", text: true, value: i => labels.shown[i], show: label => html("span", {class: label}, label)},
  ].filter(Boolean);
}

function drawFigures() {
  const i = chosen.component, c = chosen.condition, one = components[i];
  const p = c && c.p[i] !== null ? `, p ${c.p[i] < 0.001 ? "< 0.001" : "= " + pValue(c.p[i])}` : "";
  const t = c?.t && c.t[i] !== null ? `, t = ${fixed(1)(c.t[i])}` : "";
  $("name").textContent = [one.name, networkOf(one)].filter(Boolean).join(", ");
  if (gallery) $("verdict").replaceChildren(html("b", {class: labels.shown[i]}, labels.shown[i]), " · ", gallery.reason(i));
  $("figures").textContent = [
    c && `${isGroup ? "mean " : ""}r = ${fixed(2)(c.r[i])} with ${shorten(c.name, 40)}${t}${p}`,
    `${percent(one.variance)} of the variance`,
    one.kurtosis !== null && `kurtosis ${fixed(1)(one.kurtosis)}`,
    hasStability && `stability ${fixed(2)(one.stability)}`,
    hasReproducibility && `reproducibility ${fixed(2)(one.reproducibility)}`,
    !one.converged && "did not converge",
  ].filter(Boolean).join(" · ");
}

// blocks returns [first volume, end, level] for each stretch in which a stimulus is on.
function blocks(stimulus) {
  const found = [];
  stimulus.forEach((level, t) => {
    const last = found.at(-1);
    if (last && last[1] === t && Math.abs(last[2] - level) < 1e-3) last[1]++;
    else if (level > 1e-3) found.push([t, t + 1, level]);
  });
  return found;
}

function drawCourse() {
  const course = components[chosen.component].course, step = data.tr || 1, c = chosen.condition;
  let model = [];
  if (c) { // the regressor, at the time course's scale and sign
    const mean = c.regressor.reduce((a, b) => a + b) / course.length;
    const sd = Math.sqrt(c.regressor.reduce((sum, v) => sum + (v - mean) ** 2, 0) / course.length);
    model = c.regressor.map(v => (c.r[chosen.component] < 0 ? -1 : 1) * (v - mean) / (sd || 1));
  }
  const chart = new Chart($("course"), 190, {domain: [0, course.length * step], label: data.tr ? "time (s)" : "volume"},
    {domain: extent([...course, ...model]), label: "time course (SD)"});
  // A regressor that was given as numbers has blocks only if it is on or off.
  const shaded = conditions.filter(k => k.stimulus.length && (k.name !== "rest" || conditions.length === 1));
  const colour = n => palette[n % palette.length];
  shaded.forEach((k, n) => {
    const top = k.stimulus.reduce((a, b) => Math.max(a, b));
    for (const [from, to, level] of blocks(k.stimulus)) chart.band(from * step, to * step, colour(n), 0.3 * Math.max(0.3, level / top), k.name);
  });
  chart.line(model.map((v, t) => [t * step, v]), "#6b7585", {"stroke-dasharray": "4 3", "stroke-width": 1});
  chart.line(course.map((v, t) => [t * step, v]), ink);
  if (!c) return;
  chart.legend([
    ...shaded.slice(0, 16).map((k, n) => [k.name, `background:${colour(n)};opacity:0.4`]),
    [`${shorten(c.name, 20)} regressor${c.r[chosen.component] < 0 ? ", inverted" : ""}`, "height:5px;border-top:1px dashed #6b7585"],
  ]);
}

// drawRuns shows what a group's test rests on: each run's correlation.
function drawRuns() {
  const c = chosen.condition;
  if (!c) return;
  const values = c.byRun[chosen.component], n = values.length, mean = c.r[chosen.component];
  const every = Math.ceil(n * 30 / $("course").clientWidth);
  const chart = new Chart($("course"), 190,
    {domain: [0.5, n + 0.5], label: "run, in the order of runs.tsv", ticks: range(n).filter(i => i % every === 0).map(i => i + 1)},
    {domain: [-1, 1], label: "r with " + shorten(c.name, 16)});
  chart.line([[0.5, 0], [n + 0.5, 0]], "#8b94a3", {"stroke-width": 1});
  chart.line([[0.5, mean], [n + 0.5, mean]], red, {"stroke-dasharray": "4 3"});
  values.forEach((r, i) => r !== null && chart.dot(i + 1, r, blue, `${data.runs[i].id}: r = ${fixed(2)(r)}`, {r: 4}));
  chart.legend([["a run", `background:${blue};width:9px;border-radius:50%`], ["mean over subjects", `height:5px;border-top:2px dashed ${red}`]]);
}

function drawPower() {
  const power = components[chosen.component].power, total = power.reduce((a, b) => a + b) || 1;
  const nyquist = 0.5 / (data.tr || 1), points = power.map((v, f) => [(f + 1) / power.length * nyquist, 100 * v / total]);
  new Chart($("power"), 210, {domain: [0, nyquist], label: data.tr ? "frequency (Hz)" : "cycles a volume"},
    {domain: [0, extent(points.map(p => p[1]))[1]], label: "power (%)"}).line(points, blue);
}

function drawCorrelations() {
  heatMap($("correlations"), conditions.map(c => c.name), components.map(c => c.name), (row, i) => {
    const c = conditions[row];
    return {
      r: c.r[i], mark: c.p[i] !== null && c.p[i] < 0.05, selected: i === chosen.component && c === chosen.condition,
      hint: `${components[i].name} and ${c.name}: r = ${fixed(3)(c.r[i])}, p ${pValue(c.p[i])}`,
    };
  }, (row, i) => choose(i, conditions[row]));
}

function drawClusters() {
  const {clusters, count, rule} = view.maps[chosen.component];
  new Table($("clusters"), clusters, [
    ...clusters.some(c => c.structure) ? [
      {label: "structure", text: true, value: c => shorten(plainName(c.structure), 22)},
      {label: "size", value: c => c.area ?? c.volume, show: (v, c) => whole(v) + (c.area === null ? " mm³" : " mm²")},
    ] : [{label: "voxels", value: c => c.voxels, show: whole}, {label: "mm³", value: c => c.volume, show: whole}],
    {label: "peak z", value: c => c.z, key: Math.abs, show: fixed(1)},
    ...[..."xyz"].map((axis, a) => ({label: axis + " mm", value: c => c.mm[a], show: fixed(0)})),
    ...data.scene.regions ? [{label: "region", text: true, value: c => c.region || null, show: region => region ?? "–"}] : [],
  ], c => {
    viewer.moveTo(c.mm);
    $("slices").parentElement.scrollIntoView({block: "nearest"});
  });
  $("cluster-note").textContent = count === 0 ? `None at ${rule}.`
    : `${count > clusters.length ? `The largest ${clusters.length} of ` : ""}${whole(count)} at ${rule}, as in ${view.clusters}. Click one to go to its peak.`;
  if (data.scene.lacks) $("cluster-note").append(" Those on the surface need --surface.");
}

function drawEigenvalues() {
  const logs = data.spectrum.map(v => Math.log10(100 * v)), domain = extent(logs), k = components.length;
  const marks = range(40).map(i => Math.floor(i / 3) - 9 + Math.log10([1, 2, 5][i % 3])).filter(v => v >= domain[0] && v <= domain[1]);
  const across = [0, logs.length + 1];
  const chart = new Chart($("eigenvalues"), 210, {domain: across, label: "principal component", ticks: ticks(across, 6).filter(v => v > 0 && Number.isInteger(v))}, {
    domain, label: "variance (%)", show: v => String(+(10 ** v).toPrecision(3)),
    ticks: marks.length < 2 ? undefined : marks.length > 8 ? marks.filter(Number.isInteger) : marks,
  }, 54);
  logs.forEach((v, i) => chart.dot(i + 1, v, i < k ? blue : "#aab1bc", `${i + 1}: ${percent(data.spectrum[i])}`, {r: 2.5}));
  const kept = data.spectrum.slice(0, k).reduce((a, b) => a + b, 0);
  chart.legend([[`the ${k} kept: ${percent(kept)} in all`, `background:${blue}`], ["left out", "background:#aab1bc"]]);
}

function drawChosen() {
  drawFigures();
  if (isGroup) drawRuns();
  else { drawCourse(); drawPower(); }
  if (conditions.length) drawCorrelations();
  if (effects.length) drawEffects(effects, chosen.component, isGroup);
  if (effects.length && !isGroup) drawResponses(conditions, components[chosen.component].course, data.tr);
  drawClusters();
}

function drawMapHistogram() { if (viewer.overlay) drawHistogram(viewer.overlay, viewer.overlay.view.maps[chosen.component]); }

function nameMapCall() {
  viewer.nameCall(`${data.plot} --select ${chosen.component + 1}${view === views[0] ? "" : " --z-scored"}`);
}

async function choose(component, condition = chosen.condition) {
  const changed = condition !== chosen.condition;
  Object.assign(chosen, {component, condition});
  $("condition").value = conditions.indexOf(condition);
  if (changed) table.draw();
  table.select(component);
  gallery?.select(component);
  drawChosen();
  const from = view, overlay = await Overlay.load(from, component);
  if (chosen.component !== component || view !== from) return; // overtaken by a later choice
  viewer.show(overlay);
  nameMapCall();
  drawMapHistogram();
  document.body.dataset.view = view.name;
  document.body.dataset.showing = components[component].name;
}

function writeNotes() {
  const stalled = components.filter(c => !c.converged).map(c => c.name);
  $("convergence").textContent = stalled.length ? `† Did not converge: ${stalled.join(", ")}. Treat them with care.` : `All ${components.length} components converged.`;
  $("solver").textContent = data.solver;
  $("task-note").textContent = "* p < 0.05, " + (isGroup ? "from a t-test of the correlations across subjects, corrected"
    : "allowing for autocorrelation and") + ` for ${components.length} components, but not for several conditions. Click a cell to see it.`;
  if (classified) $("table-note").prepend("The doubtful labels come first. ");
  if (hasStability) $("table-note").append(" Stability is how well a map returns from disjoint halves of the volumes: noise scores near 0.");
  $("task").hidden = $("condition").hidden = !conditions.length;
  $("effect-section").hidden = !effects.length;
  $("effect-note").textContent = isGroup ? "The mean of each subject's β, tested across subjects."
    : "All conditions are fitted together, cleaned as the data were. Rest is the baseline.";
  $("timing-section").hidden = !data.timing;
  $("power-section").hidden = isGroup;
  Object.assign($("evidence"), {hidden: !evidenceNote(), textContent: evidenceNote()});
  $("eigen-section").hidden = !data.spectrum.length;
}

async function start() {
  writeNotes();
  viewer = await Viewer.load(data.scene);
  if (data.labelling) {
    const bar = new LabelBar(labels, components);
    gallery = new Gallery(labels, components, isGroup ? reveal : i => choose(i));
    if (isGroup) document.querySelector("main").prepend($("gallery-section"));
    const drawLabels = () => { gallery.drawLabels(); bar.draw(); };
    labels.onchange = () => { drawLabels(); table.draw(); drawFigures(); };
    drawLabels();
  }
  if (isGroup) drawMembers(data.runs);
  table = new Table($("components"), data.labelling?.order ?? range(components.length), columns(), i => choose(i));
  fill($("condition"), {onchange: event => {
    const c = conditions[event.target.value];
    choose(c.r.reduce((best, r, i) => Math.abs(r) > Math.abs(c.r[best]) ? i : best, 0), c);
  }}, conditions.map((c, i) => html("option", {value: i}, c.name)));
  $("threshold").addEventListener("input", event => {
    viewer.cutAt(+event.target.value);
    nameMapCall();
    drawMapHistogram();
  });
  fill($("view"), {onchange: event => {
    view = views[event.target.value];
    table.draw();
    choose(chosen.component);
    gallery?.draw(viewer, view);
  }}, views.map((v, i) => html("option", {value: i}, `${v.name} maps, at ${v.rule}`))).hidden = views.length < 2;
  addEventListener("keydown", event => {
    const step = {ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1}[event.key];
    const label = gallery && {s: "signal", n: "noise", u: "unknown"}[event.key.toLowerCase()];
    const takenBy = label ? "select" : "input, select"; // a menu goes by letters too
    if (event.altKey || event.metaKey || event.ctrlKey || !label && !step || event.target.closest?.(takenBy)) return;
    event.preventDefault();
    if (label) labels.set(chosen.component, label);
    else choose(table.neighbour(step));
  });
  onResize(() => {
    viewer.layout();
    if (data.spectrum.length) drawEigenvalues();
    if (data.timing) drawTiming(data.timing);
    drawChosen();
    drawMapHistogram();
    if (data.connectivity) drawConnectivity(data.connectivity);
    if (data.quality) drawQuality(data.quality, data.tr);
    gallery?.draw(viewer, view);
  });
  await choose(chosen.component);
}

start();
