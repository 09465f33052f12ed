// The report: which component, condition and set of maps are chosen, and the charts that follow them.

const {components, sets, timeline} = data, conditions = data.conditions ?? [];
const chosen = {component: data.component, condition: conditions[data.condition], set: sets[0], pair: null};
const labels = data.labelling && new Labels(data.labelling, components);
let viewer, table, gallery, answers, labelBar;

// The user's name for a component wins over any other.
const networkOf = i => labels?.name(i) || components[i].known;
const titleOf = i => labels?.name(i) ? `${components[i].name}, ${labels.name(i)}` : components[i].title;

function drawFigures() {
  const i = chosen.component;
  $("name").textContent = titleOf(i);
  $("figures").textContent = [components[i].answer, chosen.condition?.words[i], components[i].figures].filter(Boolean).join(" · ");
  if (gallery) $("verdict").replaceChildren(html("b", {class: labels.label(i)}, labels.label(i)), " · ", gallery.reason(i));
}

function drawCourse() {
  const {z} = timeline.courses[chosen.component], {step} = timeline, c = chosen.condition;
  const inverted = c?.r[chosen.component] < 0, model = (c?.model ?? []).map(v => inverted ? -v : v);
  const chart = new Chart($("course"), 190, {domain: [0, z.length * step], label: timeline.time},
    {domain: extent([...z, ...model]), label: "time course (SD)"});
  const shaded = (timeline.shaded ?? []).filter(condition => condition.blocks);
  for (const {blocks, colour, words} of shaded) {
    for (const {from, to, level} of blocks) chart.band(from * step, to * step, rgb(colour), 0.3 * Math.max(0.3, level), words);
  }
  chart.line(model.map((v, t) => [t * step, v]), "#6b7585", {"stroke-dasharray": "4 3", "stroke-width": 1});
  chart.line(z.map((v, t) => [t * step, v]), ink);
  if (!c) return;
  chart.legend([
    ...swatches(shaded.length ? timeline.key : [], "opacity:0.4"),
    [`${shorten(c.name, 20)} regressor${inverted ? ", inverted" : ""}`, "height:5px;border-top:1px dashed #6b7585"],
  ]);
}

// drawRuns shows what a group's test rests on: each run's correlation.
function drawRuns() {
  const c = chosen.condition, values = c.ofRuns[chosen.component], n = values.length, mean = c.r[chosen.component];
  const every = Math.ceil(n * 30 / $("course").clientWidth);
  const chart = new Chart($("course"), 190,
    {domain: [0.5, n + 0.5], label: "run, in the order of runs.tsv", ticks: range(n).filter(i => i % every === 0).map(i => i + 1)},
    {domain: [-1, 1], label: "r with " + shorten(c.name, 16)});
  chart.line([[0.5, 0], [n + 0.5, 0]], "#8b94a3", {"stroke-width": 1});
  chart.line([[0.5, mean], [n + 0.5, mean]], red, {"stroke-dasharray": "4 3"});
  values.forEach((r, i) => r !== null && chart.dot(i + 1, r, blue, `${data.runs[i]}: r = ${fixed(2)(r)}`, {r: 4}));
  chart.legend([["a run", `background:${blue};width:9px;border-radius:50%`], ["mean over subjects", `height:5px;border-top:2px dashed ${red}`]]);
}

function drawPower() {
  const {power} = timeline.courses[chosen.component], total = power.reduce((a, b) => a + b) || 1;
  const nyquist = 0.5 / timeline.step, points = power.map((v, f) => [(f + 1) / power.length * nyquist, 100 * v / total]);
  new Chart($("power"), 210, {domain: [0, nyquist], label: timeline.frequency},
    {domain: [0, extent(points.map(p => p[1]))[1]], label: "power (%)"}).line(points, blue);
}

function drawCorrelations() {
  heatMap($("correlations"), conditions.map(c => c.name), components.map(c => c.name), (row, i) => {
    const c = conditions[row];
    return {r: c.r[i], mark: c.passes[i], selected: i === chosen.component && c === chosen.condition, hint: `${components[i].name}: ${c.words[i]}`};
  }, (row, i) => choose(i, conditions[row]));
}

function drawClusters() {
  const {clusters, peaks} = chosen.set.maps[chosen.component];
  showTable($("clusters"), clusters, row => {
    viewer.showPeak(peaks[row]);
    reveal($("viewer"));
  });
  $("cluster-note").textContent = clusters.note;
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

function drawConnectivity() {
  const {order, layers} = data.connectome, same = (a, b) => a.from === b?.from && a.to === b?.to;
  const byPair = layers.map(layer => new Map((layer.connections ?? []).map(one => [`${one.from} ${one.to}`, one.value])));
  const ends = one => [order[one.from], order[one.to]];
  const describe = one => {
    const [r, partial] = byPair.map(values => fixed(2)(values.get(`${one.from} ${one.to}`) ?? null));
    return `${ends(one).map(i => components[i].name).join(" and ")}: r = ${r}, partial r = ${partial}`;
  };
  const mark = drawMatrix($("connectivity"), data.connectome, i => components[i].name, describe, async pair => {
    chosen.pair = pair;
    mark(one => same(one, pair));
    const overlays = await Promise.all(ends(pair).map(i => Overlay.load(chosen.set.maps[i])));
    $("pair-note").textContent = describe(pair) + ". Click a map to open it.";
    $("pair").replaceChildren(...ends(pair).map((i, n) => html("div", {class: "card", "data-component": components[i].name, onclick: () => goTo(i)},
      html("b", {}, shorten(titleOf(i), 60)), html("div", {class: "dark"}, viewer.thumbnail(overlays[n], 300)))));
    reveal($("pair"));
  });
  mark(one => same(one, chosen.pair));
}

function drawChosen() {
  const {effects, responses, members} = components[chosen.component];
  drawFigures();
  if (timeline) { drawCourse(); drawPower(); }
  else if (chosen.condition?.ofRuns) drawRuns();
  if (chosen.condition) drawCorrelations();
  if (effects) showTable($("effects"), effects);
  if (members) showTable($("members"), members);
  drawResponses(responses, data.responseUnit);
  for (const kind of ["effects", "responses"]) {
    $(kind + "-call").textContent = plotCall(`--select ${chosen.component + 1} --what ${kind} --out ${kind}.pdf`);
  }
  drawClusters();
}

function chooseColumns() {
  const choices = [`condition ${conditions.indexOf(chosen.condition)}`, `maps ${sets.indexOf(chosen.set)}`];
  if (components.some((_, i) => networkOf(i))) choices.push("named");
  if (String(choices) === String(table.choices)) return;
  table.choices = choices;
  if (table.sorted?.only) table.sorted = table.columns.find(c => c.label === table.sorted.label && choices.includes(c.only));
  table.draw();
  if (answers) Object.assign(answers, {choices}).draw();
}

function showAnswers({task}) {
  return new Table($("answers"), range(task.rows), withNames(task, row => task.components[row]), row => goTo(task.components[row]));
}

// withNames returns a table's columns. The second has the names, which the reader may change.
function withNames(source, componentOf) {
  const columns = columnsOf(source).filter(column => column.label !== "network");
  columns.splice(1, 0, {label: "network", text: true, only: "named", value: row => networkOf(componentOf(row)) || null, show: name => name ?? ""});
  return columns;
}

async function choose(component, condition = chosen.condition, set = chosen.set) {
  Object.assign(chosen, {component, condition, set});
  $("condition").value = conditions.indexOf(condition);
  chooseColumns();
  table.select(component);
  answers?.select(data.task.components.indexOf(component));
  labelBar?.select(component);
  gallery?.select(component);
  drawChosen();
  const overlay = await Overlay.load(set.maps[component]);
  if (chosen.component !== component || chosen.set !== set) return; // overtaken by a later choice
  viewer.show(overlay, set, plotCall(`--select ${component + 1}${set.flags}`));
  Object.assign(document.body.dataset, {view: set.name, showing: components[component].name});
}

// goTo chooses a component from afar, and brings its map into sight.
async function goTo(component) {
  await choose(component);
  reveal($("viewer"));
}

// chooseRow leaves alone a user who is reading below the map, since that changes too.
function chooseRow(component) {
  if ($("viewer").getBoundingClientRect().top > 0) goTo(component);
  else choose(component);
}

function pressKey(event) {
  const step = {ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1}[event.key];
  const label = gallery && {s: "signal", n: "noise", u: "unknown"}[event.key.toLowerCase()];
  const takenBy = label ? "select, #own-name" : "input, select"; // a menu goes by letters too
  if (event.altKey || event.metaKey || event.ctrlKey || !label && !step || event.target.closest?.(takenBy)) return;
  event.preventDefault();
  if (label) labels.set(chosen.component, label);
  else choose(table.neighbour(step));
}

async function start() {
  viewer = Object.assign(await Viewer.load(data.scene), {onCut: drawHistogram});
  const columns = withNames(data.table, i => i);
  if (data.task?.rows) answers = showAnswers(data);
  if (labels) {
    labelBar = new LabelBar(labels, components);
    gallery = new Gallery(labels, data, timeline ? i => choose(i) : goTo);
    if (!timeline) document.querySelector("main").prepend($("gallery-section"));
    columns.push({label: "label", text: true, value: i => labels.label(i), show: label => html("span", {class: label}, label)});
    const drawLabels = () => { gallery.drawLabels(); labelBar.draw(); };
    labels.onchange = () => { drawLabels(); chooseColumns(); table.draw(); answers?.draw(); drawFigures(); };
    drawLabels();
  }
  table = new Table($("components"), data.order, columns, chooseRow);
  showSections(data.sections);
  listFigures(data.figures);
  fill($("condition"), {onchange: event => choose(conditions[event.target.value].best, conditions[event.target.value])},
    conditions.map((c, i) => html("option", {value: i}, c.name)));
  fill($("view"), {onchange: event => {
    choose(chosen.component, chosen.condition, sets[event.target.value]);
    gallery?.draw(viewer, chosen.set);
  }}, sets.map((set, i) => html("option", {value: i}, `${set.name} maps, at ${set.rule}`))).hidden = sets.length < 2;
  addEventListener("keydown", pressKey);
  onResize(() => {
    viewer.layout();
    if (data.spectrum.length) drawEigenvalues();
    if (data.timing) drawTiming(data.timing);
    drawChosen();
    if (viewer.overlay) drawHistogram(viewer.overlay);
    if (data.connectome) drawConnectivity();
    if (data.quality) drawQuality(data.quality, timeline);
    gallery?.draw(viewer, chosen.set);
  });
  await choose(chosen.component);
}

start();
