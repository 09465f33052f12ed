// The charts of a design: each condition's mean response, and the check of the timing.

function drawResponses(responses, unit) {
  $("response").hidden = $("responses-offer").hidden = !responses;
  if (!responses) return;
  const domain = extent([0, ...responses.flatMap(({values, low, high}) => [...values, ...low, ...high])]);
  const chart = new Chart($("response"), 190, {domain: [0, Math.max(1, ...responses.map(r => r.times.at(-1)))], label: "seconds from the onset"},
    {domain, label: unit});
  const opacity = Math.min(0.25, 0.6 / responses.length);
  for (const {times, low, high, colour} of responses) {
    const outline = [...zip(times, high), ...zip(times, low).reverse()].filter(([, y]) => y !== null);
    chart.add("polygon", {points: chart.path(outline), fill: rgb(colour), opacity});
  }
  for (const {times, values, colour} of responses) chart.line(zip(times, values), rgb(colour), {class: "response"});
  chart.legend(swatches(responses));
}

function drawTiming({shifts, r, best}) {
  const domain = [0, 1], chart = new Chart($("timing"), 150, {domain: [-10, 10], label: "shift of the design (s)"}, {domain, label: "multiple r"});
  chart.line(domain.map(y => [0, y]), "#8b94a3", {"stroke-width": 1});
  chart.line(domain.map(y => [best, y]), red, {"stroke-dasharray": "4 3"});
  chart.line(zip(shifts, r), blue);
}
