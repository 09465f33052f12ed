// The labels that a report shows, and whose they are. A page on disk can neither read nor write its folder,
// so a user's corrections are kept in the browser, and go to and from a file in the form of FIX and FSLeyes.

/* exported Labels */

// What is said of a component is one text: its label, and after a comma any name. Noise has none.
const entryOf = (label, name) => name && label !== "noise" ? `${label}, ${name}` : label;

class Labels {
  constructor(labelling, components) {
    Object.assign(this, {labelling, written: components.map(c => entryOf(c.label, c.typed)), automatic: components.map(c => c.ruled)});
    this.onchange = () => {};
    this.key = "fmrica labels " + labelling.firstLine; // which has the components' ID
    this.restore();
    addEventListener("storage", event => { // from another tab
      if (event.key !== this.key) return;
      this.restore();
      this.onchange();
    });
  }

  // restore takes up what the browser has kept. file is the one that was loaded, if any, and downloaded is the name
  // of the last download. displaced has, by component, the corrections that loading or discarding took away.
  restore() {
    Object.assign(this, {shown: [...this.written], file: null, downloaded: null, displaced: {}, kept: true});
    let state = null;
    try {
      state = JSON.parse(localStorage.getItem(this.key));
    } catch {
      this.kept = false;
    }
    if (state?.shown?.length !== this.shown.length) return;
    // The page may have been written anew since. What a person has meanwhile put in its folder then comes first.
    this.written.forEach((label, i) => {
      const correctedSince = label !== state.written[i] && label !== this.automatic[i];
      if (state.shown[i] !== state.written[i] && !correctedSince) this.shown[i] = state.shown[i];
    });
    this.downloaded = state.downloaded;
    if (String(state.written) === String(this.written)) Object.assign(this, {file: state.file, displaced: state.displaced});
  }

  // changed keeps the state for the next sitting, and has the page drawn again.
  changed() {
    const {written, shown, file, downloaded, displaced} = this;
    try {
      localStorage.setItem(this.key, JSON.stringify({written, shown, file, downloaded, displaced}));
      this.kept = true;
    } catch {
      this.kept = false;
    }
    this.onchange();
  }

  label(component) { return this.shown[component].split(",")[0]; }

  name(component) { return this.shown[component].replace(/^\w+(, )?/, ""); }

  set(component, label, name = this.name(component)) {
    this.shown[component] = entryOf(label, name);
    this.changed();
  }

  // rename returns what the file's form allows of a name. A word that would be read as a label or a flag is none.
  rename(component, typed) {
    const name = typed.replace(/[,;"\s]+/g, " ").trim(), label = this.label(component);
    const isLabel = this.isStandard(name) || /^(true|false)$/i.test(name) || label !== "signal" && this.means(name, "signal");
    this.set(component, label, isLabel ? "" : name);
    return this.name(component);
  }

  isStandard(word) { return Object.values(this.labelling.names).some(name => name.toLowerCase() === word.toLowerCase()); }

  means(word, label) { return this.labelling.words[label].includes(word.toLowerCase().replace(/[ -]+/g, "_")); }

  // corrections lists the components whose label is neither in the loaded file nor, without one, in the page.
  corrections() { return range(this.shown.length).filter(i => this.shown[i] !== (this.file?.labels ?? this.written)[i]); }

  noise() { return range(this.shown.length).filter(i => this.shown[i] === "noise"); }

  // replace shows a file's labels, or with null the page's own.
  replace(file) {
    const labels = file?.labels ?? this.written;
    for (const i of this.corrections()) this.displaced[i] = this.shown[i];
    for (const i of Object.keys(this.displaced)) if (this.displaced[i] === labels[i]) delete this.displaced[i];
    Object.assign(this, {file, shown: [...labels]});
    this.changed();
  }

  putBack() {
    Object.assign(this.shown, this.displaced);
    this.displaced = {};
    this.changed();
  }

  // text keeps a loaded file's own words, such as Movement, wherever its label stands.
  text() {
    const lines = this.shown.map((entry, i) => {
      const words = (entry === this.file?.labels[i] && this.file.words[i]) || entry.replace(/^\w+/, label => this.labelling.names[label]);
      return `${i + 1}, ${words}, ${entry === "noise" ? "True" : "False"}`;
    });
    return [this.labelling.firstLine, ...lines, `[${this.noise().map(i => i + 1).join(", ")}]`, ""].join("\n");
  }

  // downloadName has a digest of the text. A browser would give a second file of one name a number, and
  // the call that the page offers would then take the first.
  downloadName() {
    const digest = [...this.text()].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 65521, 0);
    return `${this.labelling.stem}_${digest.toString(16).padStart(4, "0")}_labels.txt`;
  }

  // download cannot tell whether the browser saves the file, so the corrections stay what they are.
  download() {
    this.downloaded = this.downloadName();
    html("a", {download: this.downloaded, href: URL.createObjectURL(new Blob([this.text()], {type: "text/plain"}))}).click();
    this.changed();
  }

  wasDownloaded() { return this.downloaded === this.downloadName(); }

  // atRisk is true of corrections that were not even offered for saving, or that the browser cannot keep.
  atRisk() { return this.corrections().length > 0 && !(this.wasDownloaded() && this.kept); }

  // fileName is that of the file which has the labels that are shown. It is null for the page's own.
  fileName() { return this.corrections().length ? this.downloadName() : this.file?.name ?? null; }

  // whose says in words where the labels come from, and whether they are saved.
  whose() {
    const count = this.corrections().length;
    const own = String(this.written) === String(this.automatic) ? `the ${this.labelling.labeller}'s labels`
      : "your labels as they were when this page was written";
    const source = `These are ${this.file ? "the labels of " + this.file.name : own}`;
    if (!count && this.file) return source + ".";
    if (!count) return `${source}. The page cannot read its folder: if you have saved corrections since, load them first.`;
    const saving = this.wasDownloaded() ? `They are not saved unless the browser has written ${this.downloaded}.` : "They are not saved.";
    const keeping = this.kept ? "This browser keeps them for the next time." : "This browser cannot keep them if you leave.";
    return `${source}, with ${count} ${count === 1 ? "correction" : "corrections"} of yours. ${saving} ${keeping}`;
  }

  // load throws an error that says why a file cannot be taken.
  load(name, text) {
    const lines = text.split(/[\r\n]+/).map(line => line.trim()).filter(line => line && !line.startsWith("#"));
    const list = /^\[[\d\s,]*\]$/.test(lines.at(-1)) ? (lines.pop().match(/\d+/g) ?? []).map(n => n - 1) : null;
    const origin = lines.length && !/^\d+\s*,/.test(lines[0]) ? lines.shift() : "";
    const idOf = line => line.match(/fmrica-([0-9a-f]+)[/\\]\.\./)?.[1], count = this.shown.length;
    if (idOf(origin) && idOf(origin) !== idOf(this.labelling.firstLine)) throw new Error("it labels the components of another result");
    const isBareList = list && !lines.length && list.every(i => i >= 0 && i < count);
    const read = isBareList ? range(count).map(i => ({label: list.includes(i) ? "noise" : "unknown"}))
      : lines.map((line, i) => this.readLine(line, i));
    if (read.length !== count) throw new Error(`it has lines for ${read.length} components, and this result has ${count}`);
    if (list && String(range(count).filter(i => read[i].label === "noise")) !== String(list.sort((a, b) => a - b))) {
      throw new Error("its last line lists other noise than its lines label");
    }
    const labels = read.map(one => entryOf(one.label, one.name));
    this.replace({name, labels, words: read.map(one => one.words), origin: idOf(origin) ? null : origin});
  }

  readLine(line, component) {
    const [, number, words, flag] = line.match(/^(\d+)\s*,\s*(.+?)\s*,\s*(true|false)(\s*,\s*[\d.e-]+)?$/i) ?? [];
    if (number - 1 !== component) throw new Error(`"${shorten(line, 40)}" is not a line such as "${component + 1}, Signal, False"`);
    const each = words.split(/[,;]/).map(word => word.trim()), says = label => each.some(word => this.means(word, label));
    const isNoise = flag.toLowerCase() === "true";
    const label = ["signal", "unknown", "noise"].find(says) ?? (isNoise ? "noise" : "unknown");
    if (isNoise !== (label === "noise")) throw new Error(`"${shorten(line, 40)}" contradicts itself`);
    const standard = each.find(word => this.isStandard(word) && this.means(word, label));
    const own = standard ?? each.find(word => this.means(word, label));
    return {label, words, name: each.filter(word => word && word !== own && !this.isStandard(word)).join(", ")};
  }
}
