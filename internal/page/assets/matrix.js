// A connectome as a matrix, with its first layer below the diagonal and its last above.

// drawMatrix takes the components' names. hint(connection) says what a cell is, and choose(connection) answers a click.
// It returns the function that marks the cells whose connection passes a test.
function drawMatrix(box, {order, networks, layers, unit, low, reach}, nameOf, hint, choose) {
  const names = order.map((i, place) => shorten(`${nameOf(i)} ${networks[place]}`.trim(), 28));
  const left = 12 + 6.2 * Math.max(...names.map(name => name.length));
  const size = Math.max(3, Math.min(26, Math.floor((box.clientWidth - left - 4) / order.length)));
  const every = Math.ceil(11 / size), base = size * order.length, foot = base + 44;
  const root = svg("svg", {width: Math.max(left + base + 4, left + 190), height: foot + 34},
    svg("rect", {x: left, width: base - 1, height: base - 1, fill: "#dde1e7"}));
  const colour = value => rgb(mix(diverging, (value / reach + 1) / 2));
  order.forEach((i, place) => {
    const middle = (place + 0.5) * size + 4;
    if (place % every) return;
    root.append(svg("text", {class: "name", x: left - 6, y: middle, "text-anchor": "end"}, names[place]),
      svg("text", {transform: `translate(${left + middle} ${base + 5}) rotate(-90)`, "text-anchor": "end"}, nameOf(i)));
  });
  const cells = [
    ...(layers[0].connections ?? []).map(one => ({one, row: one.to, column: one.from})),
    ...(layers.at(-1).connections ?? []).map(one => ({one, row: one.from, column: one.to})),
  ];
  const square = ({row, column}) => ({x: left + column * size, y: row * size, width: size - (size > 6), height: size - (size > 6)});
  for (const cell of cells) {
    const {one, row, column} = cell, {x, y} = square(cell), centre = {cx: x + size / 2, cy: y + size / 2, class: `mark ${one.mark}`};
    root.append(svg("rect", {...square(cell), fill: colour(one.value), class: "choice", "data-value": one.value,
      "data-pair": `${nameOf(order[row])} ${nameOf(order[column])}`, onclick: () => choose(one)}, svg("title", {}, hint(one))));
    if (one.mark) root.append(svg("circle", {...centre, r: Math.max(1.2, size / 6), fill: one.mark === "fwe" ? ink : "#fff", stroke: ink}));
  }
  for (const i of range(41)) root.append(svg("rect", {x: left + 4 * i, y: foot + 4, width: 4.5, height: 9, fill: colour(low + i / 40 * (reach - low))}));
  [brief(low), low < 0 ? `${unit} = 0` : unit, brief(reach)].forEach((words, i) =>
    root.append(svg("text", {class: "scale", x: left + 2 + 80 * i, y: foot + 26, "text-anchor": "middle"}, words)));
  const frames = root.appendChild(svg("g", {class: "mark", fill: "none", stroke: ink, "stroke-width": 2.5}));
  box.replaceChildren(root);
  return isChosen => frames.replaceChildren(
    ...cells.filter(cell => isChosen(cell.one)).map(cell => svg("rect", {...square(cell), class: "chosen"})));
}
