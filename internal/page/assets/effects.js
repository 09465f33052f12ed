// The charts of a design: each condition's mean response, and the check of the timing.

function drawResponses(responses, unit) {
  $("response").hidden = !responses;
  if (!responses) return;
  const {times} = responses[0], domain = extent([0, ...responses.flatMap(response => response.values)]);
  const chart = new Chart($("response"), 190, {domain: [times[0], times.at(-1)], label: `${unit} from the onset`},
    {domain, label: "mean response (SD)"});
  chart.line(domain.map(y => [0, y]), "#8b94a3", {"stroke-width": 1});
  for (const {values, colour} of responses) chart.line(zip(times, values), rgb(colour), {class: "response"});
  chart.legend(swatches(responses));
}

function drawTiming({shifts, r, best}) {
  const domain = [0, 1], chart = new Chart($("timing"), 150, {domain: [-10, 10], label: "shift of the design (s)"}, {domain, label: "multiple r"});
  chart.line(domain.map(y => [0, y]), "#8b94a3", {"stroke-width": 1});
  chart.line(domain.map(y => [best, y]), red, {"stroke-dasharray": "4 3"});
  chart.line(zip(shifts, r), blue);
}
