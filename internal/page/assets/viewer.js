// The viewer: slices through a crosshair, a montage and a colour scale, of one map at one threshold.

class Viewer {
  constructor(brain, threshold) {
    Object.assign(this, {brain, threshold, map: null, cursor: null});
    [this.maskLow, this.maskHigh] = brain.bounds(i => brain.mask[i], 0);
  }

  // layout makes the canvases for the page's width. All three planes have one scale.
  layout() {
    const {brain} = this, planes = brain.planes(), move = voxel => this.moveTo(voxel);
    const room = $("slices").clientWidth - planes.length * (2 * margin + 1);
    const scale = Math.min(room / planes.reduce((sum, p) => sum + brain.length(inPlane(p)[0]), 0),
      ...planes.map(p => 270 / brain.length(inPlane(p)[1])));
    this.slices = planes.map(p => new Slice(brain, p, scale, move));
    $("slices").replaceChildren(...this.slices.map(s => s.canvas));

    $("montage-section").hidden = planes.length === 1;
    this.montage = planes.length === 1 ? [] : this.tiles($("montage"), 3, move);
    for (const tile of this.tiles($("outline"), 1)) {
      tile.draw(tile.at, () => null);
      tile.outline();
    }
    if (this.map) this.draw();
  }

  // tiles fills box with rows of evenly spaced slices through the mask.
  tiles(box, rows, click) {
    const {brain} = this, across = brain.planes().at(-1), [u, v] = inPlane(across);
    const depth = this.maskHigh[across] - this.maskLow[across], width = box.clientWidth - 16;
    const columns = Math.min(depth, Math.max(2, Math.floor(width / 135))), count = Math.min(depth, columns * rows);
    const scale = Math.min((Math.floor(width / columns) - 2 * margin - 1) / brain.length(u), 220 / brain.length(v));
    const tiles = range(count).map(i =>
      Object.assign(new Slice(brain, across, scale, click), {at: this.maskLow[across] + Math.floor((i + 0.5) * depth / count)}));
    box.replaceChildren(...tiles.map(t => t.canvas));
    return tiles;
  }

  show(map) {
    this.map = map;
    this.cursor = map.peak;
    this.draw();
  }

  moveTo(voxel) {
    this.cursor = voxel;
    this.drawSlices();
  }

  peak() { return Math.abs(this.map.z[this.brain.index(this.map.peak)]); }
  top() { return Math.max(Math.ceil(this.peak() - 1e-4), Math.floor(this.threshold) + 1); }

  colours() {
    const {threshold, map: {z}} = this, top = this.top();
    return i => Math.abs(z[i]) > threshold ? zColour(z[i], threshold, top) : null;
  }

  draw() {
    this.drawSlices();
    for (const tile of this.montage) tile.draw(tile.at, this.colours());
    this.drawScale();
    $("level").value = this.threshold;
    $("empty").hidden = this.peak() > this.threshold;
    $("empty").textContent = this.peak() ? `No voxel passes |z| > ${this.threshold}. The largest |z| is ${this.peak().toFixed(2)}: lower the threshold to see the map.`
      : "This map is zero everywhere.";
  }

  drawSlices() {
    const {brain, cursor} = this, i = brain.index(cursor);
    for (const slice of this.slices) {
      slice.draw(cursor[slice.across], this.colours());
      slice.crosshair(cursor);
    }
    const place = brain.images.oriented ? `(${brain.mm(cursor).map(fixed(1)).join(", ")}) mm` : `voxel (${cursor.join(", ")})`;
    $("position").value = `${place} · ${brain.mask[i] ? "z-score " + fixed(2)(this.map.z[i]) : "outside the mask"}`;
  }

  drawScale() {
    const [left, width] = [14, 200], pen = surface($("scale"), width + 2 * left, 30), top = this.top();
    for (const x of range(width)) {
      const z = ((2 * x + 1) / width - 1) * top;
      pen.fillStyle = Math.abs(z) > this.threshold ? `rgb(${zColour(z, this.threshold, top)})` : "#444";
      pen.fillRect(left + x, 2, 1.5, 11);
    }
    pen.fillStyle = "#ddd";
    const share = this.threshold / top, inner = share > 0.1 && share < 0.8 ? [-this.threshold, this.threshold] : [0];
    for (const z of [-top, ...inner, top]) pen.fillText(String(z).replace("-", "−"), left + (z / top + 1) * width / 2, 23);
  }
}
