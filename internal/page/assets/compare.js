// The comparison: a row for each setting, a faint dot for each seed, and a solid one for their mean.

const {cells} = data, conditions = data.conditions ?? [], rankNames = ["best", "second", "third"];
const mean = values => values.reduce((a, b) => a + b) / values.length;
let condition = data.main;

// strips draws series, each a function from a cell to its seeds' values.
function strips(box, x, series) {
  const n = cells.length, left = 24 + 6.2 * Math.max(...cells.map(c => c.label.length));
  const chart = new Chart(box, 50 + 20 * n, {domain: extent(series.flatMap(of => cells.flatMap(of))), ...x},
    {domain: [n - 0.5, -0.5], label: "", ticks: range(n), show: i => cells[i].label}, left);
  series.forEach((of, s) => cells.forEach((cell, i) => {
    const colour = [blue, palette[0], palette[2]][s], show = x.show ?? (v => +v.toPrecision(3));
    for (const v of of(cell)) chart.dot(v, i, colour, show(v), {opacity: 0.25});
    chart.dot(mean(of(cell)), i, colour, `${cell.label}: ${show(mean(of(cell)))}`, {r: 4.5, stroke: "#fff"});
  }));
  return chart;
}

function drawTask() {
  const ranks = range(cells[0].best[condition].length), at = (cell, rank) => cell.best[condition][rank];
  strips($("best"), {domain: [0, 1], label: "|r| with " + shorten(conditions[condition], 40)}, ranks.map(rank => cell => at(cell, rank).r))
    .legend(ranks.map(rank => [rankNames[rank], `background:${[blue, palette[0], palette[2]][rank]};width:9px;border-radius:50%`]));
  new Table($("tests"), cells, [
    {label: "setting", text: true, value: c => c.label},
    ...ranks.flatMap(rank => [
      {label: rankNames[rank] + " |r|", value: c => mean(at(c, rank).r), show: (v, c) => (at(c, rank).agree ? "≡ " : "") + fixed(3)(v)},
      {label: "t", value: c => at(c, rank).t, show: fixed(1)},
      {label: "p", rising: true, value: c => at(c, rank).p, show: pValue},
    ]),
  ]);
}

$("task").hidden = $("test-section").hidden = !conditions.length;
fill($("condition"), {onchange: event => { condition = +event.target.value; drawTask(); }},
  conditions.map((name, i) => html("option", {value: i}, name))).value = condition;
onResize(() => {
  if (conditions.length) drawTask();
  strips($("sparsity"), {domain: [0, 1], label: "share of entries near zero"}, [c => c.sparsity]);
  strips($("mak"), {label: "mean absolute kurtosis (MAK)"}, [c => c.mak]);
  strips($("rmse"), {label: "RMSE"}, [c => c.rmse]);
  const logs = c => c.seconds.map(v => Math.log10(Math.max(v, 1e-4))), [low, high] = extent(cells.flatMap(logs));
  const domain = [Math.floor(low), Math.ceil(high)];
  strips($("seconds"), {domain, label: "seconds for a fit, with others running beside it", show: v => String(+(10 ** v).toPrecision(2)),
    ticks: range(domain[1] - domain[0] + 1).map(i => domain[0] + i)}, [logs]);
});
document.body.dataset.showing = "comparison";
