// Small SVG charts.

const palette = ramps.palette.map(rgb);
const [ink, blue, red] = ["#1c2330", palette[5], palette[6]];

const diverging = ramps.diverging;

// mix returns the colour at share (0 to 1) of the way along a list of [r, g, b].
function mix(stops, share) {
  const at = Math.max(0, Math.min(1, share)) * (stops.length - 1), i = Math.min(Math.floor(at), stops.length - 2);
  return stops[i].map((v, c) => Math.round(v + (at - i) * (stops[i + 1][c] - v)));
}

function ticks([low, high], count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(f => f * power >= rough * 0.999), first = Math.ceil(low / step - 1e-9);
  return range(Math.floor(high / step + 1e-9) - first + 1).map(i => +((first + i) * step).toPrecision(12));
}

// extent is the range of values with some room, and never empty.
function extent(values, room = 0.05) {
  const known = values.filter(v => v !== null);
  if (!known.length) return [0, 1];
  const low = known.reduce((a, b) => Math.min(a, b)), high = known.reduce((a, b) => Math.max(a, b));
  const margin = high - low > 1e-6 * Math.abs(high) ? room * (high - low) : 0.05 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

const zip = (xs, ys) => xs.map((x, i) => [x, ys[i]]);
const swatches = (key, style = "") => (key ?? []).map(({words, colour}) => [words, `background:${rgb(colour)};${style}`]);

// Chart replaces the content of box with axes. An axis has a domain, a label,
// and perhaps its own ticks and show.
class Chart {
  constructor(box, height, x, y, left = 48) {
    const width = box.clientWidth, [right, top, bottom] = [width - 12, 8, height - 34];
    this.x = v => left + (v - x.domain[0]) / (x.domain[1] - x.domain[0]) * (right - left);
    this.y = v => bottom - (v - y.domain[0]) / (y.domain[1] - y.domain[0]) * (bottom - top);
    Object.assign(this, {box, top, bottom, root: svg("svg", {width, height, role: "img", "aria-label": `${y.label} by ${x.label}`})});
    const show = (axis, v) => axis.show ? axis.show(v) : String(v).replace("-", "−");
    for (const v of y.ticks ?? ticks(y.domain, height / 40)) {
      this.add("line", {x1: left, x2: right, y1: this.y(v), y2: this.y(v), stroke: "#e6e9ee"});
      this.add("text", {x: left - 5, y: this.y(v) + 4, "text-anchor": "end"}, show(y, v));
    }
    for (const v of x.ticks ?? ticks(x.domain, (right - left) / 60)) {
      this.add("line", {x1: this.x(v), x2: this.x(v), y1: bottom, y2: bottom + 4, stroke: "#8b94a3"});
      this.add("text", {x: this.x(v), y: bottom + 15, "text-anchor": "middle"}, show(x, v));
    }
    this.add("line", {x1: left, x2: right, y1: bottom, y2: bottom, stroke: "#8b94a3"});
    this.add("text", {x: (left + right) / 2, y: height - 4, "text-anchor": "middle"}, x.label);
    this.add("text", {transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle"}, y.label);
    box.replaceChildren(this.root);
  }

  add(tag, attributes, ...children) { return this.root.appendChild(svg(tag, attributes, ...children)); }

  path(points) { return points.map(([x, y]) => y === null ? "|" : `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`).join(" "); }

  // line has a gap where a point's y is null.
  line(points, stroke, more = {}) {
    for (const path of this.path(points).split("|").filter(part => part.trim())) {
      this.add("polyline", {points: path, fill: "none", stroke, "stroke-width": 1.5, "stroke-linejoin": "round", ...more});
    }
  }

  dot(x, y, fill, hint, more = {}) { this.add("circle", {cx: this.x(x), cy: this.y(y), r: 3, fill, ...more}, svg("title", {}, hint)); }

  band(from, to, fill, opacity, hint) {
    this.add("rect", {class: "block", x: this.x(from), width: this.x(to) - this.x(from), y: this.top, height: this.bottom - this.top, fill, opacity},
      svg("title", {}, hint));
  }

  legend(entries) {
    this.box.append(html("div", {class: "legend"},
      ...entries.map(([name, style]) => html("span", {}, html("i", {style}), shorten(name, 40)))));
  }
}

// heatMap draws correlations. cell(row, column) gives {r, mark, hint, selected}.
function heatMap(box, rows, columns, cell, choose) {
  const colour = r => `rgb(${mix(diverging, (r + 1) / 2)})`;
  const left = 14 + 6.5 * Math.max(...rows.map(name => shorten(name, 20).length)), tall = 24;
  const wide = Math.min(60, (box.clientWidth - left - 2) / columns.length), base = 18 + tall * rows.length;
  const root = svg("svg", {width: box.clientWidth, height: base + 34});
  columns.forEach((name, j) => {
    if (j % Math.ceil(28 / wide) === 0) root.append(svg("text", {x: left + (j + 0.5) * wide, y: 12, "text-anchor": "middle"}, name));
  });
  rows.forEach((name, i) => {
    const y = 18 + i * tall;
    root.append(svg("text", {x: left - 6, y: y + 16, "text-anchor": "end"}, shorten(name, 20)));
    columns.forEach((_, j) => {
      const {r, mark, hint, selected} = cell(i, j), x = left + j * wide;
      const words = (wide >= 33 ? fixed(2)(r).replace("0.", ".") : "") + (mark ? "*" : "");
      root.append(svg("g", {class: "choice", onclick: () => choose(i, j)}, svg("title", {}, hint),
        svg("rect", {x: x + 1, y: y + 1, width: Math.max(wide - 2, 1), height: tall - 2, fill: colour(r), stroke: selected ? ink : "none", "stroke-width": 2}),
        svg("text", {x: x + wide / 2, y: y + 16, "text-anchor": "middle", style: Math.abs(r) > 0.7 ? "fill:#fff" : ""}, words)));
    });
  });
  for (const i of range(41)) root.append(svg("rect", {x: left + 4 * i, y: base + 8, width: 4.5, height: 9, fill: colour(i / 20 - 1)}));
  ["−1", "r = 0", "1"].forEach((words, i) => root.append(svg("text", {x: left + 2 + 80 * i, y: base + 30, "text-anchor": "middle"}, words)));
  box.replaceChildren(root);
}
