// The gallery: every component at a glance, with a label that a key changes.

class Gallery {
  constructor(labels, {components, order, timeline}, choose) {
    const {labelling} = labels;
    Object.assign(this, {labelling, components, order, timeline, labels, cards: []});
    components.forEach((c, i) => {
      const card = {picture: html("div", {class: "dark"}), traces: html("div", {class: "traces"}), reason: html("p", {class: "note"})};
      card.network = html("p", {class: "network"});
      card.buttons = Object.keys(labelling.names).sort().map(label =>
        html("button", {class: label, title: `key: ${label[0]}`, onclick: event => this.press(event, i, label)}, label));
      card.box = html("div", {class: "card", "data-component": c.name, onclick: () => choose(i)},
        html("div", {class: "bar"}, html("b", {}, `${c.name} · ${percent(c.variance)}`), html("span", {}, ...card.buttons)),
        card.network,
        card.picture, timeline ? card.traces : "", card.reason);
      this.cards.push(card);
    });
    $("gallery").replaceChildren(...order.map(i => this.cards[i].box));
  }

  // press labels a component. In a group's gallery the card's own click would scroll away from it.
  press(event, i, label) {
    if (!this.timeline) event.stopPropagation();
    this.labels.set(i, label);
  }

  reason(i) {
    const c = this.components[i];
    if (this.labels.label(i) === c.ruled) return `It ${c.reason}`;
    return `Changed by you. The ${this.labelling.labeller} said ${c.ruled}: it ${c.reason}`;
  }

  select(i) { this.cards.forEach((card, n) => card.box.classList.toggle("chosen", n === i)); }

  drawLabels() {
    this.cards.forEach((card, i) => {
      const label = this.labels.label(i);
      card.network.textContent = this.labels.name(i) || this.components[i].network;
      card.box.dataset.label = label;
      card.reason.textContent = this.reason(i);
      for (const button of card.buttons) button.setAttribute("aria-pressed", button.className === label);
    });
  }

  // draw fills the cards one after another, so that the page answers meanwhile.
  async draw(viewer, set) {
    const turn = this.turn = {}, width = this.cards[0].picture.clientWidth;
    for (const i of this.order) {
      const overlay = await Overlay.load(set.maps[i]), c = this.timeline?.courses[i], card = this.cards[i];
      if (turn !== this.turn) return;
      card.picture.replaceChildren(viewer.thumbnail(overlay, width - 6));
      if (c) card.traces.replaceChildren(trace(c.z, 0.66 * width, ink, "time course"), trace(c.power, 0.3 * width, blue, "power spectrum"));
    }
    document.body.dataset.gallery = set.name;
  }
}

// trace is a line without axes.
function trace(values, width, stroke, hint) {
  const [low, high] = extent(values), height = 40;
  const points = values.map((v, t) => `${(t / values.length * width).toFixed(1)},${((high - v) / (high - low) * height).toFixed(1)}`).join(" ");
  return svg("svg", {width, height, role: "img", "aria-label": hint}, svg("title", {}, hint), svg("polyline", {points, fill: "none", stroke}));
}
