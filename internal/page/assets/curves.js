// Lines with bars of one SD, over FastICA's value.

const grids = new Map();
const boxes = data.map(panel => {
  if (!grids.has(panel.title)) {
    grids.set(panel.title, html("div", {class: "pair thirds"}));
    $("panels").append(html("section", {}, html("h2", {}, panel.title), grids.get(panel.title)));
  }
  return grids.get(panel.title).appendChild(html("div"));
});

onResize(() => data.forEach((panel, i) => {
  const points = panel.lines.flatMap(line => line.points), across = extent(points.map(p => p[0]));
  const chart = new Chart(boxes[i], 200, {domain: across, label: panel.x},
    {domain: extent([panel.baseline, ...points.flatMap(([, y, sd]) => [y - sd, y + sd])]), label: panel.y}, 56);
  chart.line(across.map(x => [x, panel.baseline]), ink, {"stroke-dasharray": "4 3"});
  panel.lines.forEach((line, n) => {
    chart.line(line.points, palette[n]);
    for (const [x, y, sd] of line.points) chart.line([[x, y - sd], [x, y + sd]], palette[n]);
  });
  chart.legend([...panel.lines.map((line, n) => [line.name, `background:${palette[n]}`]), ["FastICA", `height:5px;border-top:2px dashed ${ink}`]]);
}));
