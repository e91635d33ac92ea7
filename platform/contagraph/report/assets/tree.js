"use strict";

const MOST_LABELS = 60;

// The transmission tree on a date axis. People are row numbers of the data.
class Tree {
  constructor(element, rows) {
    this.element = element;
    this.rows = rows;
    this.numberOf = new Map(rows.person.map((id, at) => [id, at]));
    this.parent = rows.infector.map((id) => this.numberOf.get(id));
    this.children = rows.person.map(() => []);
    this.roots = [];
    this.parent.forEach((parent, at) => (parent === undefined ? this.roots : this.children[parent]).push(at));

    this.form = element.parentElement.querySelector("form");
    this.form.addEventListener("reset", () => this.showAll());
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.search(this.form.elements.person.value.trim(), event.submitter?.name === "descendants");
    });
  }

  async showAll() {
    this.tell("");
    await this.show(this.roots);
    this.element.removeAllListeners("plotly_click");
    this.element.on("plotly_click", ({ points: [{ customdata: person }] }) => {
      this.form.elements.person.value = this.rows.person[person];
      this.tell(this.describe(person));
    });
  }

  search(id, onlyDescendants) {
    const person = this.numberOf.get(id);
    if (person === undefined) {
      const like = this.rows.person.filter((other) => other.toLowerCase().includes(id.toLowerCase()));
      this.tell(`"${id}" is not in the tree.${id && like.length ? ` Similar: ${like.slice(0, 8).join(", ")}` : ""}`);
      return;
    }
    let root = person;
    while (!onlyDescendants && this.parent[root] !== undefined) root = this.parent[root];
    this.tell(this.describe(person));
    this.show([root], person);
  }

  // Depth first, with a stack of its own: a chain may be longer than the call stack is deep.
  below(roots) {
    const order = [], stack = [...roots].reverse();
    while (stack.length) {
      const person = stack.pop();
      order.push(person);
      for (const child of this.children[person]) stack.push(child);
    }
    return order;
  }

  describe(person) {
    const { person: ids, infector, time, reported, venue } = this.rows;
    const how = infector[person] === null ? "a seed, infected by" : `infected by ${infector[person]} on`;
    const where = venue[person] === null ? "" : ` at ${venue[person]}`;
    const state = reported[person] ? "reported" : "not reported";
    return `${ids[person]} (${state}): ${how} ${time[person].slice(0, 16)}${where}`;
  }

  tell(text) {
    const person = this.numberOf.get(this.form.elements.person.value.trim());
    const count = text && person !== undefined ? `. Descendants: ${this.below([person]).length - 1}` : "";
    this.form.querySelector("output").textContent = text + count;
  }

  // Each person has a row. The latest infectee comes first, so that no two links cross.
  show(roots, marked) {
    const order = this.below(roots), { time, reported, person: ids } = this.rows;
    const row = new Map(order.map((person, at) => [person, at]));
    const links = { x: [], y: [], mode: "lines", line: { color: GREY, width: 1 }, hoverinfo: "skip", showlegend: false };
    for (const person of order) {
      const parent = this.parent[person];
      if (!row.has(parent)) continue;
      links.x.push(time[parent], time[person], time[person], null);
      links.y.push(row.get(parent), row.get(parent), row.get(person), null);
    }
    const size = order.length > 2000 ? 3 : order.length > 200 ? 6 : 9;
    const points = (people, name, marker) => ({
      x: people.map((person) => time[person]),
      y: people.map((person) => row.get(person)),
      customdata: people,
      text: order.length <= MOST_LABELS ? people.map((person) => asText(ids[person])) : undefined,
      hovertext: people.map((person) => asText(this.describe(person))),
      hoverinfo: "text",
      mode: order.length <= MOST_LABELS ? "markers+text" : "markers",
      textposition: "middle left",
      textfont: { size: 10 },
      cliponaxis: true,
      name,
      marker,
    });
    const traces = [
      links,
      points(order.filter((one) => reported[one]), "Reported", { color: BLUE, size }),
      points(order.filter((one) => !reported[one]), "Inferred, not reported", { color: ORANGE, size, symbol: "diamond" }),
    ];
    if (marked !== undefined) {
      const ring = { color: INK, size: 20, symbol: "circle-open", line: { width: 2 } };
      traces.push({ ...points([marked], "Found", ring), mode: "markers" });
    }
    return draw(this.element, traces, {
      height: Math.min(Math.max(13 * order.length + 80, 240), 720),
      hovermode: "closest",
      xaxis: { type: "date", autorange: true },
      yaxis: { visible: false, autorange: "reversed" },
    });
  }
}
