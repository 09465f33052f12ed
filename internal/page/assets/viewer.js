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
  static async load(map) {
    const bytes = new Uint8Array(await inflate(map.values)), z = new Float32Array(bytes.length / 2);
    for (let i = 0; i < z.length; i++) {
      const code = bytes[i] | bytes[z.length + i] << 8;
      z[i] = (code >> 1 ^ -(code & 1)) * map.step;
    }
    return new Overlay(z, map);
  }

  constructor(z, map) {
    Object.assign(this, {z, map, peak: map.peak ?? 0, signed: map.unit !== "F"});
    this.cutAt(undefined);
  }

  // cutAt replaces the result's cut, for the pictures only. Without a level, it restores that.
  cutAt(level) {
    const [below, above] = level === undefined ? this.map.cut : [-level, level];
    Object.assign(this, {below: below ?? -Infinity, above: above ?? Infinity, chosenLevel: level});
  }

  size() { return this.signed ? `|${this.map.unit[0]}|` : this.map.unit; }
  chosenRule() { return `${this.size()} > ${brief(this.level())}`; }
  passes(z) { return z > this.above || z < this.below; }
  level() { return Math.min(this.above, -this.below); }
  top() { return Math.max(Math.ceil(this.peak - 1e-4), Number.isFinite(this.level()) ? Math.floor(this.level()) + 1 : 1); }

  // colour is null for what does not pass.
  colour(z) {
    if (!this.passes(z)) return null;
    const stops = z > 0 ? ramps.warm : ramps.cool;
    return mix(stops, (Math.abs(z) - this.level()) / (this.top() - this.level()));
  }

  describe(row) { return [`${this.map.unit} ${fixed(2)(this.z[row])}`, regionOf(row)].filter(Boolean).join(" · "); }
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
    const viewer = Object.assign(new Viewer(), {scene, panes, overlay: null, onCut: () => {}});
    $("threshold").addEventListener("input", event => viewer.cutAt(+event.target.value));
    $("reset").addEventListener("click", () => viewer.cutAt(undefined));
    return viewer;
  }

  layout() {
    for (const pane of this.panes) pane.layout();
    if (this.overlay) this.draw();
  }

  // show keeps a threshold that the user has chosen, unless the map is of another kind. call draws the map, or is null.
  show(overlay, kind, call) {
    const level = kind === this.kind ? this.overlay.chosenLevel : undefined;
    Object.assign(this, {overlay, kind, call, through: ""});
    for (const pane of this.panes) pane.show(overlay);
    overlay.cutAt(level);
    $("threshold").max = overlay.top();
    this.cutAt(level);
  }

  cutAt(level) {
    const {overlay} = this;
    overlay.cutAt(level);
    $("threshold").value = Math.min(overlay.level(), overlay.top());
    $("reset").disabled = level === undefined;
    this.offerCall();
    this.draw();
    this.onCut(overlay);
  }

  offerCall() {
    const level = this.overlay.chosenLevel, threshold = level === undefined ? "" : " --threshold " + level;
    $("map-call").hidden = !this.call;
    $("map-call").lastChild.textContent = `${this.call}${threshold}${this.through} --out map.pdf`;
  }

  // showPeak goes to a cluster. The figure's slices then go through it too, and not through the map's own peak.
  showPeak(mm) {
    if (mm.includes(null)) return;
    for (const pane of this.panes) pane.moveTo(mm);
    const sliced = this.scene.volume?.planes.length === 3 && !this.scene.cortex;
    this.through = sliced ? ` --slices ${mm.map((v, axis) => `${"xyz"[axis]}=${+v.toFixed(2)}`)}` : "";
    this.offerCall();
  }

  thumbnail(overlay, pixels) { return this.panes.find(pane => pane.thumbnail)?.thumbnail(overlay, pixels) ?? ""; }

  draw() {
    const {overlay} = this;
    for (const pane of this.panes) pane.draw();
    this.drawScale();
    $("level").value = Number.isFinite(overlay.level()) ? brief(overlay.level()) : "–";
    $("empty").hidden = overlay.z.some(z => overlay.passes(z));
    $("level-name").textContent = overlay.size();
    const why = overlay.chosenLevel === undefined && overlay.map.empty || `Nothing passes ${overlay.chosenRule()}`;
    $("empty").textContent = overlay.peak ? `${why}. The largest ${overlay.size()} is ${overlay.peak.toFixed(2)}: lower the threshold to see the map.`
      : "This map is zero everywhere.";
  }

  drawScale() {
    const {overlay} = this, [left, width] = [14, 200], pen = surface($("scale"), width + 2 * left, 30), top = overlay.top();
    const bottom = overlay.signed ? -top : 0, span = top - bottom;
    for (const x of range(width)) {
      const colour = overlay.colour(bottom + (x + 0.5) / width * span);
      pen.fillStyle = colour ? rgb(colour) : "#444";
      pen.fillRect(left + x, 2, 1.5, 11);
    }
    pen.fillStyle = "#ddd";
    const inner = [overlay.below, overlay.above].filter(z => z > bottom && Math.abs(z) > 0.15 * top && Math.abs(z) < 0.8 * top);
    const marks = [...new Set([bottom, ...inner.length ? inner : [0], top])].map(z => [brief(+z.toFixed(1)), left + (z - bottom) / span * width]);
    for (const [words, x] of marks) pen.fillText(words, x, 23);
    $("scale").setAttribute("aria-label", `colour scale from ${marks[0][0]} to ${top}`);
  }
}
