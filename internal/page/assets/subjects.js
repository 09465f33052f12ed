// Pictures of the subjects: their values of one finding, and the design.
const average = values => values.reduce((a, b) => a + b) / values.length;

// drawSubjects plots a value for each subject: against a tested number with a line for each group, or else by group with their means.
function drawSubjects(box, test, subjects, values, label) {
  const groupOf = i => test.groups?.[i] ?? "all", groups = [...new Set(subjects.map((_, i) => groupOf(i)))].sort(), along = test.along.length > 0;
  const across = along ? {domain: extent(test.along), label: shorten(test.alongName, 40)}
    : {domain: [-0.5, groups.length - 0.5], label: "", ticks: range(groups.length), show: n => shorten(groups[n], Math.max(6, 56 / groups.length))};
  const chart = new Chart(box, 280, across, {domain: extent(values), label}, 60);
  groups.forEach((group, n) => {
    const own = range(subjects.length).filter(i => groupOf(i) === group), colour = palette[[5, 6, 2, 3, 0, 1, 7][n % 7]];
    const x = i => along ? test.along[i] : n + 0.5 * (i * 0.618 % 1 - 0.5), [meanX, meanY] = [average(own.map(x)), average(own.map(i => values[i]))];
    for (const i of own) chart.dot(x(i), values[i], colour, `${subjects[i]}: ${+values[i].toPrecision(3)}`, {class: "subject", opacity: own.length > 100 ? 0.45 : 0.75});
    const slope = along ? average(own.map(i => (x(i) - meanX) * (values[i] - meanY))) / average(own.map(i => (x(i) - meanX) ** 2)) || 0 : 0;
    const ends = along ? extent(own.map(x), 0) : [n - 0.35, n + 0.35];
    chart.line(ends.map(at => [at, meanY + slope * (at - meanX)]), groups.length > 1 && along ? colour : ink, {"stroke-width": 2});
  });
  if (along && groups.length > 1) chart.legend(groups.map((group, n) => [group, `background:${palette[[5, 6, 2, 3, 0, 1, 7][n % 7]]}`]));
}

function drawDesign(box, columns, design) {
  const canvas = html("canvas", {width: columns.length, height: design.length}), pixels = new ImageData(columns.length, design.length);
  columns.forEach((_, j) => {
    const top = design.reduce((most, row) => Math.max(most, Math.abs(row[j])), 0) || 1;
    design.forEach((row, i) => pixels.data.set([...mix(diverging, (row[j] / top + 1) / 2), 255], 4 * (i * columns.length + j)));
  });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const [width, height] = [Math.min(box.clientWidth - 4, 70 * columns.length), 200], root = svg("svg", {width: box.clientWidth, height: height + 110});
  root.append(svg("image", {href: canvas.toDataURL(), width, height, preserveAspectRatio: "none", style: "image-rendering:pixelated"}));
  columns.forEach((name, j) => root.append(svg("text",
    {transform: `translate(${(j + 0.5) * width / columns.length + 4} ${height + 6}) rotate(-90)`, "text-anchor": "end"}, shorten(name, 16))));
  box.replaceChildren(root);
}
