// The panes of a surface run: its meshes from both sides, or else bars for its structures or a table's regions.

// unpackInts reads running differences that are stored a byte plane at a time.
async function unpackInts(base64) {
  const bytes = new Uint8Array(await inflate(base64)), n = bytes.length / 4, values = new Int32Array(n);
  for (let i = 0, last = 0; i < n; i++) {
    const code = bytes[i] | bytes[n + i] << 8 | bytes[2 * n + i] << 16 | bytes[3 * n + i] << 24;
    values[i] = last += code >>> 1 ^ -(code & 1);
  }
  return values;
}

class CortexPane {
  static async load(sides) {
    const views = [];
    for (const packed of sides) {
      const side = {name: packed.name, rows: await unpackInts(packed.rows), places: await Promise.all(packed.places.map(unpackInts))};
      for (const view of packed.views) views.push({...view, side, vertices: await unpackInts(view.vertices), shade: new Uint8Array(await inflate(view.shade))});
    }
    $("cortex").hidden = $("cortex-position").hidden = false;
    return Object.assign(new CortexPane(), {views, cursor: null});
  }

  layout() {
    const scale = Math.min(1, ($("cortex").clientWidth / 2 - 2 * margin - 2) / Math.max(...this.views.map(view => view.width)));
    this.tiles = this.views.map(view => {
      const canvas = html("canvas", {"data-view": view.name, onpointerdown: event => {
        const [x, y] = [event.offsetX, event.offsetY].map(v => Math.floor((v - margin) / scale));
        const vertex = x >= 0 && x < view.width ? view.vertices[y * view.width + x] ?? -1 : -1;
        if (vertex >= 0) this.point({side: view.side, vertex});
      }});
      return {view, scale, canvas, pen: surface(canvas, view.width * scale + 2 * margin, view.height * scale + 2 * margin)};
    });
    $("cortex").replaceChildren(...this.tiles.map(tile => tile.canvas));
  }

  // best returns the vertex with the lowest cost.
  best(cost) {
    let found = null, least = Infinity;
    for (const side of new Set(this.views.map(view => view.side))) {
      side.rows.forEach((row, vertex) => {
        const c = row < 0 ? Infinity : cost(side, vertex, row);
        if (c < least) [found, least] = [{side, vertex, cost: c}, c];
      });
    }
    return found;
  }

  show(overlay) { Object.assign(this, {overlay, cursor: this.best((_, __, row) => -Math.abs(overlay.z[row]))}); }

  moveTo(mm) {
    const nearest = this.best((side, vertex) => Math.hypot(...mm.map((v, a) => v - side.places[a][vertex] / 10)));
    if (nearest?.cost < 10) this.point(nearest);
  }

  point(cursor) {
    this.cursor = cursor;
    this.draw();
  }

  picture(view, overlay) {
    const pixels = new ImageData(view.width, view.height), colours = new Map();
    view.vertices.forEach((vertex, p) => {
      if (vertex < 0) return;
      const row = view.side.rows[vertex], light = view.shade[p] / 255;
      if (!colours.has(row)) colours.set(row, row < 0 ? [90, 90, 90] : overlay.colour(overlay.z[row]));
      const colour = colours.get(row);
      for (let c = 0; c < 3; c++) pixels.data[4 * p + c] = colour ? colour[c] * (0.7 + 0.3 * light) : 205 * light;
      pixels.data[4 * p + 3] = 255;
    });
    const canvas = html("canvas", {width: view.width, height: view.height});
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    return canvas;
  }

  draw() {
    const {cursor, overlay} = this;
    for (const {view, scale, pen} of this.tiles) {
      const [width, height] = [view.width * scale, view.height * scale];
      pen.clearRect(0, 0, width + 2 * margin, height + 2 * margin);
      pen.drawImage(this.picture(view, overlay), margin, margin, width, height);
      pen.fillStyle = pen.strokeStyle = "#eee";
      pen.fillText(view.name, margin + width / 2, height + 1.5 * margin);
      pen.fillText("A", view.fromLeft ? margin / 2 : width + 1.5 * margin, margin + height / 2);
      const p = view.side === cursor?.side ? view.vertices.indexOf(cursor.vertex) : -1;
      pen.beginPath();
      if (p >= 0) pen.arc(margin + p % view.width * scale, margin + p / view.width * scale, 6, 0, 7);
      pen.stroke();
    }
    if (!cursor) return;
    const row = cursor.side.rows[cursor.vertex], mm = cursor.side.places.map(place => fixed(1)(place[cursor.vertex] / 10));
    $("cortex-position").value = `${cursor.side.name}, vertex ${cursor.vertex} · (${mm.join(", ")}) mm · ${row < 0 ? "no data" : overlay.describe(row)}`;
  }

  thumbnail(overlay, pixels) {
    return html("div", {class: "quarters"}, ...this.views.map(view => {
      const small = this.picture(view, overlay);
      small.style.width = Math.floor(pixels / 2) - 4 + "px";
      return small;
    }));
  }
}

class SharesPane {
  constructor(structures) {
    this.structures = structures;
    $("shares").hidden = false;
  }

  // bars shows the structures with the largest share of the squared values that pass.
  bars(overlay, most) {
    const sums = this.structures.map(s => ({s, sum: overlay.z.subarray(s.from, s.to).reduce((sum, z) => overlay.passes(z) ? sum + z * z : sum, 0)}));
    const total = sums.reduce((all, {sum}) => all + sum, 0) || 1;
    return html("div", {class: "shares"}, ...sums.sort((a, b) => b.sum - a.sum).slice(0, most).flatMap(({s, sum}) =>
      [html("span", {}, shorten(s.name, 30)), html("i", {style: `width:${100 * sum / total}%`}), html("span", {}, fixed(0)(100 * sum / total) + "%")]));
  }

  layout() {}
  moveTo() {}
  show(overlay) { this.overlay = overlay; }
  draw() { $("shares").replaceChildren(html("p", {}, "Share of the map (its sum of squares above the threshold) by structure"), this.bars(this.overlay, 12)); }
  thumbnail(overlay) { return this.bars(overlay, 4); }
}

// BarsPane has a bar for each region in the table's order, and lists the largest.
class BarsPane {
  constructor(names) {
    this.names = names;
    $("shares").hidden = false;
  }

  colour(overlay, z) { return rgb(overlay.colour(z) ?? [120, 120, 120]); }

  chart(overlay, width, height) {
    const step = width / this.names.length, scale = height / 2 / overlay.top();
    return svg("svg", {width, height, role: "img", "aria-label": "the map's value in each region"}, ...Array.from(overlay.z, (z, row) =>
      svg("rect", {x: row * step, y: height / 2 - Math.max(z, 0) * scale, width: Math.max(0.8 * step, 1), height: Math.abs(z) * scale, fill: this.colour(overlay, z)},
        svg("title", {}, overlay.describe(row)))));
  }

  largest(overlay, most) {
    const {z} = overlay, rows = range(z.length).filter(row => z[row]).sort((a, b) => Math.abs(z[b]) - Math.abs(z[a]));
    return html("div", {class: "shares"}, ...rows.slice(0, most).flatMap(row => [
      html("span", {}, shorten(this.names[row], 30)),
      html("i", {style: `width:${100 * Math.abs(z[row]) / overlay.top()}%;background:${this.colour(overlay, z[row])}`}),
      html("span", {}, fixed(1)(z[row]))]));
  }

  layout() {}
  moveTo() {}
  show(overlay) { this.overlay = overlay; }

  draw() {
    $("shares").replaceChildren(html("p", {}, "Each region in the table's order, and the largest. For pictures, give the regions' atlas with --parcels."),
      this.chart(this.overlay, $("shares").clientWidth - 12, 150), this.largest(this.overlay, 10));
  }

  thumbnail(overlay, pixels) { return html("div", {}, this.chart(overlay, pixels - 6, 50), this.largest(overlay, 2)); }
}

paneKinds.bars = async regions => new BarsPane(regions.map(region => region.name));
paneKinds.cortex = CortexPane.load;
paneKinds.shares = async structures => new SharesPane(structures);
