"use strict";
// Elements, numbers and sortable tables. Text only ever enters the page as a
// text node, so no name can become markup.

const $ = id => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const fixed = digits => v => v === null ? "–" : v.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
const percent = v => fixed(v < 0.001 ? 2 : 1)(100 * v) + "%";
const whole = v => v === null ? "–" : v.toLocaleString("en");
const pValue = v => v === null ? "–" : v < 0.001 ? "<0.001" : v.toFixed(v < 0.1 ? 3 : 2);
const shorten = (text, length) => text.length > length ? text.slice(0, length - 1) + "…" : text;
const range = n => Array.from({length: n}, (_, i) => i);

// A table of items. A column has a label, value(item), and perhaps show(value,
// item), key(value) to sort by, a hint, text for left-aligned words, and only, the choice that it needs.
class Table {
  constructor(element, items, columns, choose) {
    Object.assign(this, {element, items: [...items], columns, choose, sorted: null, direction: 1, selected: null, choices: []});
    this.draw();
  }

  sort(column) {
    this.direction = this.sorted === column ? -this.direction : column.text || column.rising ? 1 : -1;
    this.sorted = column;
    this.draw();
    this.element.querySelector("th[aria-sort] button").focus({preventScroll: true});
  }

  draw() {
    const by = this.sorted;
    if (by) {
      const key = item => by.value(item) === null || !by.key ? by.value(item) : by.key(by.value(item));
      this.items.sort((a, b) => {
        const [x, y] = [key(a), key(b)];
        if (x === null || y === null) return (x === null) - (y === null);
        return this.direction * (typeof x === "string" ? x.localeCompare(y, "en", {numeric: true}) : x - y);
      });
    }
    const align = column => column.text ? {class: "text"} : {};
    const columns = this.columns.filter(column => !column.only || this.choices.includes(column.only));
    const heads = columns.map(column => html("th",
      {...align(column), ...(column === by && {"aria-sort": this.direction > 0 ? "ascending" : "descending"})},
      html("button", {title: column.hint ?? "", onclick: () => this.sort(column)}, column.label)));
    this.rows = this.items.map(item => html("tr", this.choose ? {class: "choice", onclick: () => this.choose(item)} : {},
      ...columns.map(column => html("td", align(column), (column.show ?? String)(column.value(item), item)))));
    this.element.replaceChildren(html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...this.rows));
    if (this.selected !== null) this.select(this.selected);
  }

  // select marks an item, and scrolls the table, but not the page, to it.
  select(item) {
    this.selected = item;
    this.rows.forEach((row, i) => row.setAttribute("aria-selected", this.items[i] === item));
    const row = this.rows[this.items.indexOf(item)], box = this.element.parentElement;
    if (!row) return;
    box.scrollTop = Math.max(Math.min(box.scrollTop, row.offsetTop - 30), row.offsetTop + row.offsetHeight - box.clientHeight);
  }

  neighbour(step) {
    return this.items[Math.max(0, Math.min(this.items.length - 1, this.items.indexOf(this.selected) + step))];
  }
}

// columnsOf gives a view's table the columns of a Table whose items are its row numbers.
const columnsOf = table => (table.columns ?? []).map(column => ({
  ...column, text: !column.keys, value: row => column.keys ? column.keys[row] : column.cells[row] || null,
  show: (_, row) => {
    const words = column.cells[row] || (column.keys ? "–" : "");
    return column.links ? html("a", {href: column.links[row]}, words) : html("span", {class: column.styles?.[row] ?? ""}, words);
  },
}));

const showTable = (element, table, choose) => new Table(element, range(table.rows), columnsOf(table), choose);

// showSections gives each table a section of its own.
function showSections(tables) {
  for (const table of tables ?? []) {
    const id = table.title.toLowerCase().replaceAll(" ", "-"), element = html("table", {id});
    $("sections").append(html("section", {}, html("h2", {}, table.title), html("div", {class: "scroll tall"}, element),
      html("p", {class: "note", id: id + "-note"}, table.note)));
    showTable(element, table);
  }
}

// reveal scrolls the page no further than it takes to show what a click has changed.
const reveal = element => element.scrollIntoView({block: "nearest"});

const rgb = colour => `rgb(${colour})`;

// onResize calls draw now, and whenever the page's width changes.
function onResize(draw) {
  let width = document.body.clientWidth;
  addEventListener("resize", () => {
    if (width !== document.body.clientWidth) draw();
    width = document.body.clientWidth;
  });
  draw();
}
