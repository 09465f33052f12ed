// Pictures of the subjects: their values of one finding, and the design.

// drawSubjects draws a view's chart of a sample: a dot for each value, a thin line for each person who is followed,
// and each group's means or its fit, with their intervals.
function drawSubjects(box, {groups, dots, along, slots, overVisits, paths, key}, {values, trends, range: held}, label) {
  const across = along ? {domain: extent(dots.map(dot => dot.x)), label: shorten(along, 40)}
    : {domain: [-0.5, slots.length - 0.5], label: "", ticks: range(slots.length), show: n => shorten(slots[n], Math.max(6, 56 / slots.length))};
  const chart = new Chart(box, 280, across, {domain: extent(held), label}, 60);
  const colour = group => rgb(groups[group].colour), byGroup = !along && !overVisits;
  for (const path of paths ?? []) {
    chart.line(path.map(n => [dots[n].x, values[n]]), colour(dots[path[0]].group), {class: "person", "stroke-width": 1, opacity: paths.length > 50 ? 0.15 : 0.4});
  }
  dots.forEach(({person, group, x}, n) => chart.dot(x + byGroup * 0.5 * (n * 0.618 % 1 - 0.5), values[n], colour(group),
    `${person}: ${+values[n].toPrecision(3)}`, {class: "subject", opacity: dots.length > 200 ? 0.45 : 0.75}));
  for (const {group, x, middle, low, high} of trends ?? []) {
    if (along) chart.add("polygon", {points: chart.path([...zip(x, high), ...zip(x, low).reverse()]), fill: colour(group), opacity: 0.2});
    else x.forEach((at, n) => chart.line([[at, low[n]], [at, high[n]]], ink));
    if (byGroup) chart.line([-0.3, 0.3].map(aside => [x[0] + aside, middle[0]]), ink, {class: "trend", "stroke-width": 2});
    else chart.line(zip(x, middle), colour(group), {class: "trend", "stroke-width": 3});
    if (overVisits) x.forEach((at, n) => chart.dot(at, middle[n], colour(group), `mean: ${+middle[n].toPrecision(3)}`, {class: "mean", r: 5, stroke: ink}));
  }
  chart.legend(swatches(key));
}

function drawDesign(box, columns, design) {
  const canvas = html("canvas", {width: columns.length, height: design.length}), pixels = new ImageData(columns.length, design.length);
  design.flat().forEach((share, n) => pixels.data.set([...mix(diverging, (share + 1) / 2), 255], 4 * n));
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const [width, height] = [Math.min(box.clientWidth - 4, 70 * columns.length), 200], root = svg("svg", {width: box.clientWidth, height: height + 110});
  root.append(svg("image", {href: canvas.toDataURL(), width, height, preserveAspectRatio: "none", style: "image-rendering:pixelated"}));
  columns.forEach((name, j) => root.append(svg("text",
    {transform: `translate(${(j + 0.5) * width / columns.length + 4} ${height + 6}) rotate(-90)`, "text-anchor": "end"}, shorten(name, 16))));
  box.replaceChildren(root);
}
