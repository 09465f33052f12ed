// A map's histogram, with what its rule fitted and where it cut. Counts are on a log scale, so that the tails show.

function drawHistogram(overlay) {
  const {map} = overlay;
  const reach = Math.min(Math.max(6, Math.ceil(overlay.peak)), 16), width = 0.2, bars = Math.round(2 * reach / width), n = overlay.z.length;
  const counts = range(bars).fill(0), height = count => Math.log10(1 + count);
  for (const z of overlay.z) counts[Math.max(0, Math.min(bars - 1, Math.floor((z + reach) / width + 1e-4)))]++;
  const domain = [0, 1.05 * height(Math.max(...counts))];
  const chart = new Chart($("histogram"), 210, {domain: [-reach, reach], label: map.unit},
    {domain, label: data.scene.plural, ticks: range(8).map(i => height(10 ** i)).filter(v => v < domain[1]), show: v => whole(Math.round(10 ** v - 1))}, 60);
  counts.forEach((count, i) => {
    const from = i * width - reach, colour = overlay.colour(from + width / 2), y = chart.y(height(count));
    chart.add("rect", {x: chart.x(from), width: chart.x(width) - chart.x(0), y, height: chart.bottom - y, fill: colour ? rgb(colour) : "#c5cad3"});
  });
  const key = [["the cut", `height:5px;border-top:2px dashed ${red}`]];
  for (const [name, colour] of [["background", ink], ["tails", palette[2]]]) {
    const curve = (map[name] ?? []).filter(([z]) => Math.abs(z) <= reach);
    chart.line(curve.map(([z, density]) => [z, Math.min(height(density * n * width), domain[1])]), colour, {class: name});
    if (curve.length) key.push([`fitted ${name}`, `height:5px;border-top:2px solid ${colour}`]);
  }
  for (const z of [overlay.below, overlay.above].filter(v => Math.abs(v) < reach)) {
    chart.line(domain.map(y => [z, y]), red, {"stroke-dasharray": "4 3", class: "cut"});
  }
  chart.legend(key);
  $("histogram-note").textContent = overlay.chosenLevel === undefined ? map.cutNote : `Cut at ${overlay.chosenRule()}.`;
}
