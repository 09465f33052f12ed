// The viewer: one map at one threshold, on each pane that its scene has, with a colour scale.

async function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), c => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

function surface(canvas, width, height) {
  Object.assign(canvas, {width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio)});
  Object.assign(canvas.style, {width: width + "px", height: height + "px"});
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, {font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle"});
  return pen;
}

const brief = v => String(+v.toFixed(2)).replace("-", "−");

// regionOf names the place of a row, once an atlas is loaded.
let regionOf = () => "";

// Overlay is a map's values, in the order of the scene's rows, with the cut that the result made.
class Overlay {
  static async load(view, component) {
    const map = view.maps[component];
    const bytes = new Uint8Array(await inflate(map.values)), z = new Float32Array(bytes.length / 2);
    for (let i = 0; i < z.length; i++) {
      const code = bytes[i] | bytes[z.length + i] << 8;
      z[i] = (code >> 1 ^ -(code & 1)) * map.step;
    }
    return new Overlay(z, map, view);
  }

  constructor(z, map, view) {
    Object.assign(this, {z, view, peak: Math.abs(map.peak ?? 0), rule: map.rule, byChance: map.byChance, below: map.cut[0] ?? -Infinity, above: map.cut[1] ?? Infinity});
  }

  // cutAt replaces the result's cut, for the pictures only.
  cutAt(level) { Object.assign(this, {below: -level, above: level, chosenLevel: level, rule: `|z| > ${level}`}); }

  passes(z) { return z > this.above || z < this.below; }
  level() { return Math.min(this.above, -this.below); }
  top() { return Math.max(Math.ceil(this.peak - 1e-4), Number.isFinite(this.level()) ? Math.floor(this.level()) + 1 : 1); }

  // colour is null for what does not pass.
  colour(z) {
    if (!this.passes(z)) return null;
    const stops = z > 0 ? ramps.warm : ramps.cool;
    return mix(stops, (Math.abs(z) - this.level()) / (this.top() - this.level()));
  }

  describe(row) { return [`${this.view.value} ${fixed(2)(this.z[row])}`, regionOf(row)].filter(Boolean).join(" · "); }
}

// paneKinds has a loader for each part that a scene can have. A pane has layout(), show(overlay),
// draw() and moveTo(mm), and perhaps thumbnail(overlay, pixels).
const paneKinds = {};

class Viewer {
  static async load(scene) {
    const panes = await Promise.all(Object.keys(paneKinds).filter(kind => scene[kind]).map(kind => paneKinds[kind](scene[kind])));
    if (scene.regions) {
      const regions = await unpackInts(scene.regions);
      regionOf = row => scene.regionNames[regions[row] - 1];
    }
    Object.assign($("lacks"), {hidden: !scene.lacks, textContent: `For pictures, clusters and millimetres on the surface, give ${scene.lacks} with --surface.`});
    return Object.assign(new Viewer(), {panes, overlay: null});
  }

  layout() {
    for (const pane of this.panes) pane.layout();
    if (this.overlay) this.draw();
  }

  show(overlay) {
    this.overlay = overlay;
    for (const pane of this.panes) pane.show(overlay);
    Object.assign($("threshold"), {max: overlay.top(), value: Math.min(overlay.level(), overlay.top())});
    this.draw();
  }

  cutAt(level) {
    this.overlay.cutAt(level);
    this.draw();
  }

  // nameCall shows the call that draws the map at the threshold that is chosen. It is null if there is none.
  nameCall(call) {
    const level = this.overlay.chosenLevel;
    $("map-call").hidden = !call;
    $("map-call").lastChild.textContent = `${call}${level === undefined ? "" : " --threshold " + level} --out map.pdf`;
  }

  moveTo(mm) { for (const pane of this.panes) pane.moveTo(mm); }

  thumbnail(overlay, pixels) { return this.panes.find(pane => pane.thumbnail)?.thumbnail(overlay, pixels) ?? ""; }

  draw() {
    const {overlay} = this;
    for (const pane of this.panes) pane.draw();
    this.drawScale();
    $("level").value = Number.isFinite(overlay.level()) ? brief(overlay.level()) : "–";
    $("empty").hidden = overlay.z.some(z => overlay.passes(z));
    const why = overlay.byChance && overlay.chosenLevel === undefined ? "Nothing is significant: the same fit finds as much in noise"
      : `No voxel passes ${overlay.rule}`;
    $("empty").textContent = overlay.peak ? `${why}. The largest |z| is ${overlay.peak.toFixed(2)}: lower the threshold to see the map.`
      : "This map is zero everywhere.";
  }

  drawScale() {
    const {overlay} = this, [left, width] = [14, 200], pen = surface($("scale"), width + 2 * left, 30), top = overlay.top();
    for (const x of range(width)) {
      const colour = overlay.colour(((2 * x + 1) / width - 1) * top);
      pen.fillStyle = colour ? `rgb(${colour})` : "#444";
      pen.fillRect(left + x, 2, 1.5, 11);
    }
    pen.fillStyle = "#ddd";
    const inner = [overlay.below, overlay.above].filter(z => Math.abs(z) > 0.15 * top && Math.abs(z) < 0.8 * top);
    for (const z of [-top, ...inner.length ? inner : [0], top]) pen.fillText(brief(+z.toFixed(1)), left + (z / top + 1) * width / 2, 23);
  }
}
