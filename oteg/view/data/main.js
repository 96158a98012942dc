// The user's choices, and the calculation and redrawing that follow each.
"use strict";

/** The load at which a link is labeled with it, and the part of the largest change that is not colored. */
const BUSY = 0.8,
  NEGLIGIBLE = 0.02;

/** Owns the state of the page, the map and the panel. */
class Page {
  constructor(content) {
    this.content = content;
    this.demand = new Demands(content.demands, content.model.size);
    this.before = new Traffic(content.model, content.model.costs, this.demand);
    this.map = new NetworkMap(byId("map"), content);
    this.panel = new Panel(content, {
      findVertex: (vertex) => this.findVertex(vertex),
      findLink: (link) => this.find(this.map.link(link)),
      chooseArea: (id) => this.chooseArea(id),
      showFinding: (finding) => this.showFinding(finding),
    });
    this.listenToMap();
    this.listenToControls();
    this.restore();
    this.map.show();
    addEventListener("hashchange", () => this.restore());
  }

  /** Sets `failedLinks`, `failedRouters`, `newCosts`, `ends` and `area` from the address bar. */
  restore() {
    this.panel.showUnknown(restoreScenario(this));
    this.recalculate();
  }

  choice(name) {
    return document.querySelector(`input[name=${name}]:checked`).value;
  }

  listenToMap() {
    const { cy } = this.map;
    cy.on("tap", "node, edge", ({ target }) => this.clickOn(target)?.act());
    cy.on("mouseover mousemove", "node, edge", ({ target, originalEvent }) => {
      const number = target.data("number"),
        link = this.content.links[number];
      const lines = target.isNode()
        ? this.panel.vertexTip(number)
        : this.panel.linkTip(
            link,
            this.directions.slice(2 * number, 2 * number + 2),
            this.after.costs,
            this.isChanged,
          );
      this.panel.showTip(lines, this.clickOn(target)?.hint, originalEvent);
    });
    cy.on("mouseout viewport tapstart", () => (byId("tip").hidden = true));
  }

  /** What a click on a node or an edge would do, if anything. */
  clickOn(target) {
    const number = target.data("number"),
      mode = this.choice("mode");
    if (target.hasClass("lan")) return null;
    if (mode === "path") {
      const side = this.ends[0] !== null && this.ends[1] === null ? 1 : 0;
      const act = () => this.setEnds(side ? [this.ends[0], number] : [number, null]);
      return target.isNode()
        ? { hint: `Click to ${side ? "end" : "start"} the path here`, act }
        : null;
    }
    if (mode === "cost") {
      return target.isEdge()
        ? { hint: "Click to change its costs", act: () => this.askCosts(number) }
        : null;
    }
    const failed = target.isNode() ? this.failedRouters : this.failedLinks;
    const hint = failed.has(number) ? "Click to restore it" : "Click to fail it";
    return { hint, act: () => this.toggle(failed, number) };
  }

  listenToControls() {
    byId("zoom-in").onclick = () => this.map.zoomBy(1.5);
    byId("zoom-out").onclick = () => this.map.zoomBy(1 / 1.5);
    byId("fit").onclick = () => this.map.show();
    byId("colouring").onchange = () => this.redraw();
    byId("swap").onclick = () => this.prefix || this.setEnds([...this.ends].reverse());
    byId("clear-path").onclick = () => this.setEnds([null, null]);
    byId("cancel-costs").onclick = () => byId("costs").close();
    byId("reset").onclick = () => {
      for (const each of [this.failedLinks, this.failedRouters, this.newCosts]) each.clear();
      this.recalculate();
    };
    byId("search").oninput = () => {
      const words = byId("search").value;
      this.panel.showMatches(words.trim() ? search(this.content, words) : null);
    };
    byId("search").onkeydown = ({ key }) => {
      const [first] = key === "Enter" ? search(this.content, byId("search").value) : [];
      if (first) this.findVertex(first.vertex);
    };
    for (const id of ["from", "to"]) {
      byId(id).onchange = () => {
        this.readEnds();
        this.redraw();
        if (this.pair) this.map.show(this.map.cy.elements(".path, .old-path, .end, .exit"));
      };
    }
  }

  readEnds() {
    this.prefix = null;
    this.ends = ["from", "to"].map((id) => this.routerIn(byId(id)));
    const bits = this.ends[1] === null && prefixBits(byId("to").value.trim().toLowerCase());
    if (!bits) return;
    const entries = Object.entries(this.content.model.prefixes).map(([text, row]) => ({
      text,
      row,
    }));
    const [match] = longestMatches(entries, byId("to").value.trim().toLowerCase());
    byId("to").setCustomValidity(match ? "" : "No announced prefix holds it.");
    /** Where the path leads, if not to a router: a prefix with its row, or none if there is none. */
    this.prefix = match ?? { text: byId("to").value.trim(), row: null };
  }

  routerIn(input) {
    const routers = this.content.vertices.slice(0, this.content.model.size),
      text = input.value.trim();
    let found = routers.findIndex(({ name }) => name === input.value);
    if (found < 0) {
      found = routers.findIndex(
        ({ name, id }) => id === text || name.toLowerCase() === text.toLowerCase(),
      );
    }
    input.setCustomValidity(text && found < 0 ? "There is no such router." : "");
    return found < 0 ? null : found;
  }

  find(target) {
    this.panel.showMatches(null);
    this.map.mark("found", target);
    this.map.mark("was", []);
    this.map.show(target.union(target.connectedNodes()).closedNeighborhood());
  }

  findVertex(vertex) {
    this.find(this.map.vertex(vertex));
    this.panel.showVertex(vertex);
  }

  showFinding({ routers, links, old_links }) {
    const now = this.map.named(routers, links),
      old = this.map.named([], old_links);
    this.find(now);
    this.map.mark("was", old.not(now));
    if (old.length) this.map.show(now.union(old));
  }

  chooseArea(id) {
    this.area = id === this.area ? null : id;
    this.redraw();
    this.map.show(this.area === null ? undefined : this.map.cy.nodes().not(".faded"));
  }

  setEnds(ends) {
    [this.ends, this.prefix] = [ends, null];
    ["from", "to"].forEach((id, side) => {
      byId(id).value = ends[side] === null ? "" : this.panel.name(ends[side]);
      byId(id).setCustomValidity("");
    });
    this.redraw();
  }

  toggle(failed, number) {
    if (!failed.delete(number)) failed.add(number);
    this.recalculate();
  }

  askCosts(link) {
    const { model, links } = this.content,
      ends = links[link].ends.filter((end) => end.vertex < model.size);
    const inputs = ends.map(({ edge }) =>
      Object.assign(element("input"), {
        type: "number",
        min: 1,
        max: MAX_COST,
        required: true,
        value: this.newCosts.get(edge) ?? model.costs[edge],
      }),
    );
    fill(
      "cost-fields",
      ends.map((end, side) => element("label", end.name, inputs[side])),
    );
    byId("cost-form").onsubmit = () => {
      ends.forEach(({ edge }, side) => {
        this.newCosts.set(edge, inputs[side].valueAsNumber);
        if (inputs[side].valueAsNumber === model.costs[edge]) this.newCosts.delete(edge);
      });
      this.recalculate();
    };
    byId("costs").showModal();
  }

  get pair() {
    const pair = [this.ends[0], this.prefix ? this.prefix.row : this.ends[1]];
    return pair.includes(null) ? null : pair;
  }

  get isChanged() {
    return this.failedLinks.size + this.failedRouters.size + this.newCosts.size > 0;
  }

  events() {
    const { links, model } = this.content,
      ends = links.flatMap((link) => link.ends);
    const listed = (set, describe) =>
      [...set.keys()].map((key) => ({
        text: describe(key),
        undo: () => {
          set.delete(key);
          this.recalculate();
        },
      }));
    return [
      ...listed(this.failedRouters, (router) => `Router ${this.panel.name(router)} fails`),
      ...listed(this.failedLinks, (link) => `Link ${links[link].name} fails`),
      ...listed(
        this.newCosts,
        (edge) =>
          `${ends.find((end) => end.edge === edge).name}` +
          ` costs ${this.newCosts.get(edge)}, not ${model.costs[edge]}`,
      ),
    ];
  }

  recalculate() {
    const { model, links, vertices } = this.content,
      costs = [...model.costs];
    for (const [edge, cost] of this.newCosts) costs[edge] = cost;
    for (const link of this.failedLinks)
      for (const port of links[link].ports) costs[port] = Infinity;
    for (const router of this.failedRouters)
      for (const port of vertices[router].ports) costs[port] = Infinity;
    this.after = this.isChanged ? new Traffic(model, costs, this.demand) : this.before;
    this.loss = losses(this.before, this.after, this.failedRouters, this.demand);
    /** The utilizations of link k, at 2k from its first end and at 2k + 1 from its second. */
    this.directions = links.flatMap(({ ends }, link) =>
      ends.map((end) => ({
        link,
        end,
        before: this.before.loads[end.edge] / end.capacity,
        after: this.after.loads[end.edge] / end.capacity,
      })),
    );
    const peak = (when) => this.directions.reduce((most, each) => Math.max(most, each[when]), 0);
    this.panel.showEvents(this.events(), this.loss, {
      before: peak("before"),
      after: peak("after"),
    });
    this.panel.showLoads(this.directions, this.isChanged);
    this.redraw();
  }

  redraw() {
    const colouring = this.choice("colouring");
    const most = this.directions.reduce(
      (high, d) => Math.max(high, Math.abs(d.after - d.before)),
      0,
    );
    this.map.paint(
      this.content.links.map((_, link) => this.look(link, colouring, most)),
      this.marks(),
    );
    this.panel.showPaths(this.pair, this.prefix, this.before, this.after);
    this.panel.showAreas(this.area);
    this.panel.showLegend(colouring);
    saveScenario(this);
  }

  look(link, colouring, largestChange) {
    const halves = this.directions.slice(2 * link, 2 * link + 2);
    const bands = halves.map(({ before, after }) => {
      if (colouring === "load") return bandOf(this.content, after);
      if (colouring === "area")
        return { colour: areaColour(this.content, this.content.links[link].area), width: 1.3 };
      if (Math.abs(after - before) <= Math.max(1e-9, NEGLIGIBLE * largestChange))
        return { colour: IDLE, width: 0.8 };
      const width = 1 + 2.5 * Math.sqrt(Math.abs(after - before) / largestChange);
      return { colour: after > before ? MORE : LESS, width };
    });
    // A label is turned to read from left to right, and each cost should stand on its own side.
    const x = ({ end }) => this.map.vertex(end.vertex).position("x");
    const costs = [...halves]
      .sort((one, other) => x(one) - x(other))
      .map(({ end }) => this.after.costs[end.edge]);
    return {
      colours: bands.map((band) => band.colour),
      weight: Math.max(...bands.map((band) => band.width)),
      fullest: this.fullest(link),
      costs: [...new Set(costs.filter(Boolean))].join(" | "),
    };
  }

  fullest(link) {
    return Math.max(this.directions[2 * link].after, this.directions[2 * link + 1].after);
  }

  /** The elements that get each class of the map's style. */
  marks() {
    const { map, pair, content } = this;
    const vertices = (numbers) => [...numbers].map((number) => map.vertex(number));
    const linksWhere = (test) =>
      content.links.flatMap((link, k) => (test(link, k) ? [map.link(k)] : []));
    const ways = [this.before, this.after].map((traffic) =>
      pair ? traffic.between(...pair) : { hops: [], exits: [] },
    );
    const [old, now] = ways.map(
      ({ hops }) => new Set(hops.flatMap((hop) => [hop.sending, hop.receiving ^ 1])),
    );
    const exits = ways.map((way) =>
      vertices(this.prefix ? way.exits.map(([router]) => router) : []),
    );
    const crossing = (edges, ...sides) =>
      linksWhere(({ ends }) => sides.some((side) => edges.has(ends[side].edge)));
    const ends = vertices(this.ends.filter((end) => end !== null));
    const paths = map.cy.collection([...crossing(now, 0, 1), ...crossing(old, 0, 1)]);
    const failed = [
      ...vertices(this.failedRouters),
      ...linksWhere((_, k) => this.failedLinks.has(k)),
    ];
    const busy = linksWhere((_, k) => this.fullest(k) >= BUSY);
    let inFocus = map.cy.elements();
    if (this.area !== null) {
      const { routers } = content.model.areas.find(({ id }) => id === this.area);
      const links = map.cy.collection(linksWhere(({ area }) => area === this.area));
      inFocus = links.union(links.connectedNodes()).union(map.cy.collection(vertices(routers)));
    } else if (pair && content.links.length > MOST_COST_LABELS) {
      inFocus = paths
        .union(paths.connectedNodes())
        .union(map.cy.collection([...ends, ...failed, ...busy]));
    }
    return {
      down: linksWhere(({ ports }) => ports.some((port) => this.after.costs[port] === Infinity)),
      busy: busy,
      failed: failed,
      "cut-off": vertices(this.loss.cutOff),
      "old-path": crossing(old, 0, 1),
      path: crossing(now, 0, 1),
      forwards: crossing(now, 0),
      backwards: crossing(now, 1),
      "on-path": paths.connectedNodes(),
      end: ends,
      exit: exits[1],
      "old-exit": exits[0].filter((node) => !exits[1].some((now) => now.same(node))),
      faded: map.cy.elements().not(inFocus),
    };
  }
}

const page = new Page(JSON.parse(byId("content").textContent));
