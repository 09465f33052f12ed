// The design's effects on a component: their table, the mean response, and the check of the timing.

function drawEffects(effects, i, isGroup) {
  const beta = v => v === null ? "–" : String(+v.toPrecision(3)).replace("-", "−");
  new Table($("effects"), effects, [
    {label: "term", text: true, value: e => e.term === "all" && e.f[i] !== null ? "all conditions" : e.term},
    {label: "β", hint: "in SDs of the time course, for a unit of the regressor", value: e => e.beta[i], show: beta},
    {label: "t", value: e => e.t[i], key: Math.abs, show: fixed(1)},
    !isGroup && {label: "F", value: e => e.f[i], show: fixed(1)},
    {label: "partial r", value: e => e.partialR[i], key: Math.abs, show: fixed(2)},
    {label: "p", hint: "corrected for the number of components", rising: true, value: e => e.p[i], show: pValue},
  ].filter(Boolean));
}

// meanResponse averages a time course at each lag, in volumes, from the onsets.
function meanResponse(course, onsets, lags) {
  const at = t => course[Math.floor(t)] + (t % 1) * (course[Math.ceil(t)] - course[Math.floor(t)]);
  return lags.flatMap(lag => {
    const values = onsets.map(onset => onset + lag).filter(t => t >= 0 && t <= course.length - 1).map(at);
    return values.length ? [[lag, values.reduce((a, b) => a + b) / values.length]] : [];
  });
}

function drawResponses(conditions, course, tr) {
  const timed = conditions.filter(c => c.onsets.length).slice(0, 16), step = tr || 1;
  $("response").hidden = !timed.length;
  if (!timed.length) return;
  const block = Math.max(...timed.map(c => c.stimulus.filter(v => v > 0).length / c.onsets.length));
  const [from, to] = [-Math.ceil(4 / step), Math.ceil(Math.min(block, course.length / 3) + 16 / step)];
  const lines = timed.map(c => meanResponse(course, c.onsets, range(to - from + 1).map(n => from + n)));
  const domain = extent([0, ...lines.flat().map(p => p[1])]);
  const chart = new Chart($("response"), 190, {domain: [from * step, to * step], label: tr ? "time from the onset (s)" : "volumes from the onset"},
    {domain, label: "mean response (SD)"});
  chart.line(domain.map(y => [0, y]), "#8b94a3", {"stroke-width": 1});
  lines.forEach((line, n) => chart.line(line.map(([lag, v]) => [lag * step, v]), palette[n % palette.length], {class: "response"}));
  chart.legend(timed.map((c, n) => [`${shorten(c.name, 20)} (${c.onsets.length})`, `background:${palette[n % palette.length]}`]));
}

function drawTiming(timing) {
  const domain = [0, 1], chart = new Chart($("timing"), 150, {domain: [-10, 10], label: "shift of the design (s)"}, {domain, label: "multiple r"});
  chart.line(domain.map(y => [0, y]), "#8b94a3", {"stroke-width": 1});
  chart.line(domain.map(y => [timing.shift, y]), red, {"stroke-dasharray": "4 3"});
  chart.line(timing.shifts.map((s, n) => [s, timing.r[n]]), blue);
  $("timing-note").textContent = `${timing.component} follows the design best at a shift of ${fixed(1)(timing.shift)} s. ` + (timing.clear
    ? "That is clearly not zero: check for dropped volumes and the slice timing." : "That is within chance, or the 2 s by which haemodynamic delays differ.");
  $("timing-note").classList.toggle("alert", timing.clear);
}
