// The page of fmrica glm: which test and finding are chosen, and what follows them.
const {tests} = data;
let viewer, test, chosen, listings = [], markCells = null;

const testFlag = () => `--test ${quoted(test.name)}`;

function drawListings() {
  listings = ["clusters", "findings"].map((id, n) => {
    const listing = test.listings[n];
    $(id).hidden = !listing.rows;
    $(id + "-note").textContent = listing.note;
    return {listing, table: showTable($(id), listing, row => goTo(listing.findings[row]))};
  });
  $("finding-section").hidden = !test.listings[1].rows;
}

function drawConnections() {
  $("matrix-section").hidden = !test.connectome;
  $("matrix-note").textContent = test.matrixNote;
  markCells = test.connectome && drawMatrix($("matrix"), test.connectome, i => data.titles[i].split(" ")[0],
    one => test.findings[one.finding ?? 0].words, one => goTo(one.finding ?? 0));
}

async function showMap(component, mm) {
  const from = test, overlay = await Overlay.load(from.maps[component]);
  if (from !== test) return; // overtaken by a later choice
  $("name").textContent = data.titles[component];
  $("figures").textContent = test.mapKey;
  $("verdict").textContent = test.mapVerdict;
  $("verdict").classList.toggle("alert", !!test.mapVerdict);
  viewer.show(overlay, test, test.mapVerdict ? null : plotCall(testFlag(), `--select ${+component + 1}`)); // a figure has only what passed
  if (mm) viewer.showPeak(mm);
}

function drawPlot(finding) {
  $("plot").replaceChildren();
  $("values-call").hidden = !finding;
  $("chosen").textContent = finding?.words ?? "There is no cluster to plot.";
  if (!finding) return;
  const which = finding.number ? ` --cluster ${finding.number}` : finding.condition ? ` --condition ${quoted(finding.condition)}` : "";
  const select = `--select ${finding.components.map(i => i + 1)} --measures ${finding.measure}${which}`;
  $("values-call").lastChild.textContent = plotCall(testFlag(), "--what values", select, "--out values.pdf");
  if (finding.chart) drawSubjects($("plot"), test.sample, finding.chart, finding.unit);
  else $("chosen").append(". The page holds the values of only the stronger findings.");
}

// choose takes a finding's place among its test's.
async function choose(place) {
  const finding = test.findings[place];
  chosen = place;
  for (const {listing, table} of listings) table.select(listing.findings?.indexOf(place) ?? -1);
  markCells?.(one => (one.finding ?? 0) === place);
  drawPlot(finding);
  if (finding?.peak) await showMap(finding.components[0], finding.peak);
}

// goTo also brings into sight what a click has changed: a cluster's map, or else the subjects' values.
async function goTo(place) {
  await choose(place);
  reveal($(test.findings[place]?.peak ? "viewer" : "values-section"));
}

async function chooseTest(next, place = 0) {
  test = next;
  $("test").value = tests.indexOf(test);
  $("test-note").textContent = test.note;
  $("chart-note").textContent = test.chartNote;
  listFigures(test.figures, testFlag());
  const shown = Object.keys(test.maps), first = test.findings.find(finding => finding.peak);
  $("map-section").hidden = !shown.length;
  if (shown.length) viewer.layout();
  drawListings();
  drawConnections();
  if (shown.length && !test.findings[place]?.peak) await showMap(first?.components[0] ?? shown[0], first?.peak);
  await choose(place);
  document.body.dataset.showing = test.name;
}

async function start() {
  viewer = await Viewer.load(data.scene);
  const overview = showTable($("overview"), data.overview, async row => {
    const {test: n, finding} = data.leads[row];
    overview.select(row);
    await chooseTest(tests[n], finding);
    reveal($(finding < 0 || test.findings[finding].peak ? "viewer" : "values-section"));
  });
  showSections(data.sections);
  fill($("test"), {onchange: event => {
    overview.select(-1);
    chooseTest(tests[event.target.value]);
  }}, tests.map((t, n) => html("option", {value: n}, t.name)));
  onResize(() => {
    drawDesign($("design"), data.columns, data.design);
    chooseTest(test ?? tests[0], chosen);
  });
}

start();
