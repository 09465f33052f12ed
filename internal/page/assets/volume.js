// The pane of a volume: slices through a crosshair, a montage, and the mask's outline.

class VolumePane {
  constructor(brain) {
    Object.assign(this, {brain, overlay: null, z: null, cursor: null});
    [this.maskLow, this.maskHigh] = brain.bounds(i => brain.mask[i], 0);
  }

  // layout makes the canvases for the page's width. All three planes have one scale.
  layout() {
    const {brain} = this, planes = brain.images.planes, move = voxel => this.moveCursor(voxel);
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
  }

  // tiles fills box with rows of evenly spaced slices through the mask.
  tiles(box, rows, click) {
    const {brain} = this, across = brain.images.planes.at(-1), [u, v] = inPlane(across);
    const depth = this.maskHigh[across] - this.maskLow[across], width = box.clientWidth - 16;
    const columns = Math.min(depth, Math.max(2, Math.floor(width / 135))), count = Math.min(depth, columns * rows);
    const scale = Math.min((Math.floor(width / columns) - 2 * margin - 1) / brain.length(u), 220 / brain.length(v));
    const tiles = range(count).map(i =>
      Object.assign(new Slice(brain, across, scale, click), {at: this.maskLow[across] + Math.floor((i + 0.5) * depth / count)}));
    box.replaceChildren(...tiles.map(t => t.canvas));
    return tiles;
  }

  show(overlay) {
    const {z, peak} = this.brain.spread(overlay);
    Object.assign(this, {overlay, z, cursor: peak});
  }

  moveTo(mm) { this.moveCursor(this.brain.nearest(mm)); }

  moveCursor(voxel) {
    this.cursor = voxel;
    this.drawSlices();
  }

  draw() {
    this.drawSlices();
    for (const tile of this.montage) tile.draw(tile.at, i => this.overlay.colour(this.z[i]));
  }

  drawSlices() {
    const {brain, cursor} = this, i = brain.index(cursor);
    for (const slice of this.slices) {
      slice.draw(cursor[slice.across], voxel => this.overlay.colour(this.z[voxel]), cursor);
      slice.crosshair(cursor);
    }
    const place = `(${brain.mm(cursor).map(fixed(1)).join(", ")}) mm`;
    $("position").value = `${place} · ${brain.mask[i] ? this.overlay.describe(brain.rowAt(i)) : "outside the mask"}`;
  }

  // thumbnail shows the planes through the map's peak, side by side in about that many pixels.
  thumbnail(overlay, pixels) {
    const {brain} = this, {z, peak} = brain.spread(overlay), planes = brain.images.planes;
    const scale = Math.min((pixels - 2 * planes.length) / planes.reduce((sum, p) => sum + brain.length(inPlane(p)[0]), 0),
      ...planes.map(p => 90 / brain.length(inPlane(p)[1])));
    return html("div", {class: "montage"}, ...planes.map(p => {
      const slice = new Slice(brain, p, scale), small = slice.picture(peak[p], i => overlay.colour(z[i]));
      Object.assign(small.style, {width: slice.width + "px", height: slice.height + "px", imageRendering: "pixelated"});
      return small;
    }));
  }
}

paneKinds.volume = async images => new VolumePane(await Brain.load(images));
