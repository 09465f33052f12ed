// Pictures of slices. The images' axes run to the subject's right, front and
// top, so that the left of a picture is the subject's left.

// Brain is the mean image and the mask, within a box around what is not dark.
class Brain {
  static async load(images) {
    const [mean, mask] = await Promise.all([images.mean, images.mask].map(async text => new Uint8Array(await inflate(text))));
    return Object.assign(new Brain(images, mean, mask), {rows: await unpackInts(images.rows)});
  }

  constructor(images, mean, mask) {
    Object.assign(this, {images, mean, mask, shape: images.shape});
    [this.low, this.high] = this.bounds(i => mask[i] || mean[i] > 50, 2);
  }

  bounds(test, room) {
    const low = [...this.shape], high = [0, 0, 0];
    for (let i = 0; i < this.mask.length; i++) {
      if (test(i)) this.voxel(i).forEach((v, a) => { low[a] = Math.min(low[a], v); high[a] = Math.max(high[a], v + 1); });
    }
    return [low.map(v => Math.max(0, v - room)), high.map((v, a) => Math.min(this.shape[a], v + room))];
  }

  index([i, j, k]) { return i + this.shape[0] * (j + this.shape[1] * k); }
  voxel(index) { const [nx, ny] = this.shape; return [index % nx, Math.floor(index / nx) % ny, Math.floor(index / (nx * ny))]; }
  mm(voxel) { return this.images.affine.map(row => row[3] + row[0] * voxel[0] + row[1] * voxel[1] + row[2] * voxel[2]); }
  length(axis) { return (this.high[axis] - this.low[axis]) * this.images.size[axis]; }

  // nearest returns the mask's voxel that is closest to a place.
  nearest(mm) {
    let best, least = Infinity;
    this.mask.forEach((inside, i) => {
      const distance = inside ? Math.hypot(...this.mm(this.voxel(i)).map((v, a) => v - mm[a])) : Infinity;
      if (distance < least) [best, least] = [i, distance];
    });
    return this.voxel(best);
  }

  // rowAt is the row of a voxel of the mask.
  rowAt(index) {
    let n = 0;
    for (let i = 0; i < index; i++) n += this.mask[i];
    return this.rows[n];
  }

  // spread puts a map's values on the grid, and finds its peak: of that row's voxels, the one nearest their centre.
  spread({z: values, map}) {
    const z = new Float32Array(this.mask.length), own = [];
    for (let i = 0, n = 0; i < z.length; i++) {
      if (!this.mask[i]) continue;
      if (this.rows[n] === map.peakRow) own.push(this.voxel(i));
      z[i] = values[this.rows[n++]];
    }
    if (!own.length) return {z, peak: this.low.map((v, a) => (v + this.high[a]) >> 1)};
    const centre = range(3).map(a => own.reduce((sum, v) => sum + v[a], 0) / own.length), away = v => Math.hypot(...v.map((x, a) => x - centre[a]));
    return {z, peak: own.reduce((best, v) => away(v) < away(best) ? v : best)};
  }
}

const margin = 16; // pixels around a slice, for its letters
const inPlane = across => [0, 1, 2].filter(a => a !== across);

// Slice is a canvas that shows a plane at scale pixels a millimetre.
class Slice {
  constructor(brain, across, scale, click) {
    const [u, v] = inPlane(across);
    Object.assign(this, {brain, across, u, v, width: Math.round(brain.length(u) * scale), height: Math.round(brain.length(v) * scale)});
    [this.columns, this.rows] = [u, v].map(a => brain.high[a] - brain.low[a]);
    this.canvas = html("canvas", {"data-plane": ["sagittal", "coronal", "axial"][across]});
    this.pen = surface(this.canvas, this.width + 2 * margin, this.height + 2 * margin);
    if (!click) return;
    const pick = event => {
      if (event.type === "pointermove" && !(event.buttons & 1)) return;
      const cell = (pixel, size, count) => Math.max(0, Math.min(count - 1, Math.floor((pixel - margin) / size * count)));
      click(this.voxel(cell(event.offsetX, this.width, this.columns), cell(event.offsetY, this.height, this.rows)));
    };
    fill(this.canvas, {onpointerdown: pick, onpointermove: pick}, []);
  }

  // voxel is what a cell of the picture shows; rows run downward.
  voxel(column, row) {
    const voxel = [];
    [voxel[this.across], voxel[this.u], voxel[this.v]] = [this.at, this.brain.low[this.u] + column, this.brain.high[this.v] - 1 - row];
    return voxel;
  }

  corner(column, row) { return [margin + column * this.width / this.columns, margin + row * this.height / this.rows]; }

  // picture has a pixel for each voxel of slice at: colourOf(index), where that is not null, over the mean image.
  picture(at, colourOf) {
    this.at = at;
    const {brain} = this, pixels = new ImageData(this.columns, this.rows);
    for (let p = 0; p < this.columns * this.rows; p++) {
      const i = brain.index(this.voxel(p % this.columns, Math.floor(p / this.columns))), grey = 0.85 * brain.mean[i];
      pixels.data.set([...colourOf(i) ?? [grey, grey, grey], 255], 4 * p);
    }
    const small = html("canvas", {width: this.columns, height: this.rows});
    small.getContext("2d").putImageData(pixels, 0, 0);
    return small;
  }

  // draw names the slice by a voxel of it. Without one it takes its middle, which is rough if the slice is tilted.
  draw(at, colourOf, through) {
    const {brain, pen} = this, small = this.picture(at, colourOf);
    pen.fillStyle = "#000";
    pen.fillRect(0, 0, this.width + 2 * margin, this.height + 2 * margin);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(small, margin, margin, this.width, this.height);

    pen.fillStyle = "#ddd";
    const [x, y] = this.corner(this.columns / 2, this.rows / 2), middle = this.voxel((this.columns - 1) / 2, (this.rows - 1) / 2);
    if (brain.images.oriented) {
      const [before, after] = ["LR", "PA"][this.u];
      pen.fillText(before, margin - 5, y);
      pen.fillText(after, this.width + margin + 5, y);
    }
    const is = !through && brain.images.tilt > 1 ? "≈" : "=";
    const place = `${"xyz"[this.across]} ${is} ${fixed(data.scene.decimals)(brain.mm(through ?? middle)[this.across])} mm`;
    this.canvas.setAttribute("aria-label", place);
    pen.fillText(place, x, this.height + 1.5 * margin + 1);
  }

  stroke(colour, segments) {
    this.pen.strokeStyle = colour;
    this.pen.beginPath();
    for (const [a, b, c, d] of segments) {
      this.pen.moveTo(...this.corner(a, b));
      this.pen.lineTo(...this.corner(c, d));
    }
    this.pen.stroke();
  }

  // crosshair leaves the voxel itself uncovered.
  crosshair(voxel) {
    const x = voxel[this.u] - this.brain.low[this.u] + 0.5, y = this.brain.high[this.v] - voxel[this.v] - 0.5;
    this.stroke("rgba(255,255,255,0.65)", [[0, y, x - 0.5, y], [x + 0.5, y, this.columns, y], [x, 0, x, y - 0.5], [x, y + 0.5, x, this.rows]]);
  }

  outline() {
    const inside = (x, y) => x >= 0 && y >= 0 && x < this.columns && y < this.rows && !!this.brain.mask[this.brain.index(this.voxel(x, y))];
    const edges = [];
    for (const y of range(this.rows + 1)) {
      for (const x of range(this.columns + 1)) {
        if (inside(x, y) !== inside(x - 1, y)) edges.push([x, y, x, y + 1]);
        if (inside(x, y) !== inside(x, y - 1)) edges.push([x, y, x + 1, y]);
      }
    }
    this.stroke("#ffb000", edges);
  }
}
