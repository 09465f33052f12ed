// The bar that says whose labels are shown, saves and loads them, and offers the calls that use them.

/* exported LabelBar */
/* global folder, quoted */

class LabelBar {
  constructor(labels, components) {
    Object.assign(this, {labels, components});
    $("label-bar").hidden = false;
    $("save").addEventListener("click", () => labels.download());
    $("load").addEventListener("click", () => $("label-file").click());
    $("label-file").addEventListener("change", event => this.load(event.target));
    $("discard").addEventListener("click", () => labels.replace(labels.corrections().length ? labels.file : null));
    $("put-back").addEventListener("click", () => labels.putBack());
    $("own-name").addEventListener("input", event => this.rename(event.target));
    $("own-name").addEventListener("change", event => { event.target.value = this.rename(event.target); });
    $("own-name").addEventListener("keydown", event => { if (event.key === "Enter") event.target.blur(); });
    addEventListener("beforeunload", event => { if (labels.atRisk()) event.preventDefault(); });
  }

  rename(input) { return this.labels.rename(this.component, input.value); }

  select(component) {
    if (component !== this.component) $("own-name").blur();
    this.component = component;
    this.drawName();
  }

  // drawName leaves alone what is being typed.
  drawName() {
    const input = $("own-name"), i = this.component ?? 0, isNoise = this.labels.label(i) === "noise";
    $("named").textContent = this.components[i].name;
    Object.assign(input, {disabled: isNoise, placeholder: isNoise ? "noise has none" : this.components[i].known});
    if (document.activeElement !== input) input.value = this.labels.name(i);
  }

  async load(input) {
    const [file] = input.files, largest = 1e6; // bytes
    if (!file) return;
    try {
      if (file.size > largest) throw new Error("it is too large to be labels");
      this.labels.load(file.name, await file.text());
    } catch (error) {
      this.draw(`${file.name} is not loaded: ${error.message}.`);
    }
    input.value = ""; // so that the same file can be chosen again
  }

  // doubt is what the page cannot check of a loaded file.
  doubt() {
    const {file} = this.labels;
    if (!file || file.origin === null) return "";
    return `The page cannot tell which run ${file.name} is of: check that${file.origin ? `. It names ${file.origin}` : ""}.`;
  }

  draw(refusal = "") {
    const {labels} = this, noise = labels.noise(), corrected = labels.corrections().length > 0;
    const share = Math.min(1, noise.reduce((sum, i) => sum + this.components[i].variance, 0));
    $("label-state").textContent = `${noise.length} labelled noise, with ${percent(share)} of the variance. ${labels.whose()}`;
    $("label-state").classList.toggle("alert", corrected);
    const problem = refusal || this.doubt(), displaced = Object.keys(labels.displaced).length;
    Object.assign($("label-problem"), {hidden: !problem, textContent: problem});
    Object.assign($("discard"), {hidden: !corrected && !labels.file, textContent: corrected ? "Discard corrections" : "Unload"});
    Object.assign($("put-back"), {hidden: !displaced, textContent: `Put back ${displaced} of yours`});
    this.drawName();
    this.drawCalls();
  }

  drawCalls() {
    const {denoised, file: own} = this.labels.labelling, name = this.labels.fileName();
    const file = name && quoted(/^\w[\w.-]*$/.test(name) ? name : `./${name}`); // so that it is no flag
    $("denoise-call").hidden = !denoised; // a group has none
    $("denoise-command").textContent = `fmrica denoise ${quoted(folder)} --out ${denoised}${file ? " --labels " + file : ""}`;
    $("keep-call").hidden = !file;
    $("keep-command").textContent = file ? `cp ${file} ${quoted(`${folder}/${own}`)}` : "";
  }
}
