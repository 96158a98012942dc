// The drawing. Each half of a link shows the traffic that leaves the router at that end.
"use strict";

const INK = "#22324a",
  ROUTER = "#55657e",
  PATH = "#8b2fc9",
  DEAD = "#4a4f57",
  IDLE = "#d5dbe3";
const MORE = "#e66101",
  LESS = "#2c7bb6";
// After Okabe and Ito, whose colors stay apart for color-blind readers.
const AREA_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c8c00"];
const LABEL_PIXELS = 12,
  MOST_COST_LABELS = 90,
  MOST_LOAD_LABELS = 15;
/** On a crowded map, a router of less weight is named only where there is room to spare. */
const HUB_WEIGHT = 30;

/** Owns the Cytoscape instance. Vertex v is the node "v<v>", and link k the edge "l<k>". */
class NetworkMap {
  constructor(container, content) {
    const { vertices, links, model } = content;
    const degrees = vertices.map(() => 0);
    for (const { ends } of links) for (const end of ends) degrees[end.vertex]++;
    const nodes = vertices.map((vertex, number) => ({
      data: {
        id: `v${number}`,
        number,
        name: vertex.name,
        degree: degrees[number],
        colour:
          model.areas.length > 1 && vertex.areas.length === 1
            ? areaColour(content, vertex.areas[0])
            : ROUTER,
      },
      classes: number >= model.size ? "lan" : vertex.areas.length > 1 ? "border" : "",
      position: { x: vertex.x, y: vertex.y },
    }));
    const between = (id, a, b) => ({ id, source: `v${a}`, target: `v${b}` });
    const edges = links.map(({ ends: [a, b] }, number) => ({
      data: {
        ...between(`l${number}`, a.vertex, b.vertex),
        number,
        colours: [IDLE, IDLE],
        weight: 1,
      },
      classes: "link",
    }));
    const virtual = model.virtual_links.map(([a, b], number) => ({
      data: between(`t${number}`, a, b),
      classes: "virtual",
    }));
    /** Map units for one pixel of the screen, as of the last time that the zoom came to rest. */
    this.unit = 1;
    this.cy = cytoscape({
      container,
      elements: [...nodes, ...edges, ...virtual],
      layout: { name: "preset", fit: false },
      style: this.style(),
      maxZoom: 4,
      minZoom: 0.01,
      boxSelectionEnabled: false,
      autounselectify: true,
      textureOnViewport: links.length > 500,
    });
    this.links = this.cy.edges(".link");
    this.addFindings(content);
    let resting;
    this.cy.on("viewport dragfree", () => {
      clearTimeout(resting);
      resting = setTimeout(() => this.rescale(), 120);
    });
  }

  /** Tints what the lists name, and draws in outline what is no longer in the network. */
  addFindings({ gone, findings }) {
    const outline = ({ name, x, y }) => ({
      data: { name, degree: 1, colour: "#fff" },
      position: { x, y },
      classes: "gone",
    });
    this.cy.add(gone.map(outline));
    this.byName = new Map(this.cy.nodes().map((node) => [node.data("name"), node]));
    for (const { color, items } of findings) {
      for (const { routers, links, old_links } of items) {
        for (const link of [...links, ...old_links]) {
          const [source, target] = link.map((name) => this.byName.get(name).id());
          if (this.named([], [link]).empty())
            this.cy.add({ data: { source, target }, classes: "gone" });
        }
        if (color) this.named(routers, links).data("tint", color);
      }
    }
  }

  /** The nodes of these names, and the edges between these pairs of names. */
  named(names, pairs) {
    const node = (name) => this.byName.get(name);
    const edges = pairs.flatMap(([a, b]) => node(a).edgesWith(node(b)).toArray());
    return this.cy.collection([...names.map(node), ...edges]);
  }

  /** Sizes follow the zoom only a little, so that the map reads from far and from near. */
  style() {
    const pixels = (size) => () => size * this.unit;
    // From far away the small routers and idle links recede, and the hubs and full links stay.
    const crowded = (least) => Math.min(1, Math.max(least, 1 / this.unit ** 0.8));
    const importance = (node) => Math.min(1, Math.sqrt(node.data("degree") / 40));
    const size = (factor) => (node) =>
      factor * (13 + 15 * importance(node)) * crowded(0.15 + 0.55 * importance(node)) * this.unit;
    const width = (factor) => (edge) =>
      factor * edge.data("weight") * crowded(edge.data("weight") > 1 ? 0.85 : 0.4) * this.unit;
    const text = (size) => ({
      "font-size": pixels(size),
      "font-family": "system-ui, sans-serif",
      color: INK,
      "text-outline-color": "#fff",
      "text-outline-width": pixels(2),
    });
    const tag = (color) => ({
      color,
      "text-outline-width": 0,
      "text-background-color": "#fff",
      "text-background-opacity": 1,
      "text-background-padding": pixels(1.5),
      "text-background-shape": "round-rectangle",
    });
    const halo = (colour, padding) => ({
      "underlay-color": colour,
      "underlay-opacity": 0.45,
      "underlay-padding": padding,
    });
    return Object.entries({
      "*": { "z-index-compare": "manual" },
      node: {
        "z-index": 100,
        width: size(1),
        height: size(1),
        "background-color": "data(colour)",
        "border-color": "#fff",
        "border-width": pixels(1),
        "underlay-shape": "ellipse",
        "text-valign": "bottom",
        "text-margin-y": pixels(3),
        ...text(LABEL_PIXELS),
      },
      "node.named": { label: "data(name)", "z-index": 200 },
      "node.border": { shape: "diamond", width: size(1.35), height: size(1.35) },
      "node.lan": { shape: "round-rectangle", height: size(0.5), "background-color": "#8d99ae" },
      "edge.link": {
        "curve-style": "bezier",
        "control-point-step-size": 14,
        width: width(2),
        "line-fill": "linear-gradient",
        "line-gradient-stop-positions": "0% 50% 50% 100%",
        "line-gradient-stop-colors": (edge) =>
          edge
            .data("colours")
            .flatMap((c) => [c, c])
            .join(" "),
        "z-index": (edge) => Math.round(10 * edge.data("weight")),
        ...text(10),
      },
      "edge.costed": { label: "data(costs)", "text-rotation": "autorotate", ...tag("#5b6778") },
      "edge.hot": {
        label: (edge) => `${(100 * edge.data("fullest")).toFixed(0)}%`,
        "text-rotation": "none",
        "font-weight": "bold",
        "font-size": pixels(11),
        "z-index": 150,
        ...tag(INK),
      },
      "edge.virtual": {
        "curve-style": "unbundled-bezier",
        "line-style": "dotted",
        "line-color": "#8d99ae",
        width: pixels(1.5),
        events: "no",
      },
      "edge.down": {
        "line-fill": "solid",
        "line-color": DEAD,
        "line-style": "dashed",
        width: pixels(1.5),
        "line-dash-pattern": () => [5 * this.unit, 4 * this.unit],
      },
      "edge.failed": { label: "✕", "font-size": pixels(20), color: "#000", "z-index": 90 },
      "node.failed": {
        "background-color": "#fff",
        "border-color": "#000",
        "border-width": pixels(3),
        label: (node) => `✕ ${node.data("name")}`,
      },
      "node.cut-off": {
        "background-color": "#fff",
        "border-color": "#d7191c",
        "border-width": pixels(2.5),
      },
      ".gone": { events: "no" },
      "node.gone": { "border-color": DEAD, "border-style": "dashed" },
      "edge.gone": { "line-color": DEAD, "line-style": "dashed", width: pixels(1) },
      "node[tint]": { ...halo("data(tint)", pixels(6)), "underlay-opacity": 0.8 },
      "edge[tint]": { ...halo("data(tint)", pixels(2.5)), "z-index": 60 },
      "edge.old-path, edge.was": { ...halo("#9aa3af", pixels(6)), "z-index": 70 },
      "edge.path": { ...halo(PATH, pixels(7)), "z-index": 80 },
      "edge.forwards": { "target-arrow-shape": "triangle", "target-arrow-color": PATH },
      "edge.backwards": { "source-arrow-shape": "triangle", "source-arrow-color": PATH },
      "node.end": { ...halo(PATH, pixels(7)), "font-weight": "bold" },
      "node.exit, node.old-exit": {
        ...halo("#9aa3af", pixels(9)),
        label: (node) => `${node.data("name")} (old exit)`,
      },
      "node.exit": {
        ...halo(PATH, pixels(11)),
        "font-weight": "bold",
        label: (node) => `${node.data("name")} (exit)`,
      },
      "node.found": {
        ...halo("#ffd400", pixels(12)),
        "underlay-opacity": 0.8,
        "font-weight": "bold",
      },
      "edge.found": { ...halo("#ffd400", pixels(9)), "underlay-opacity": 0.8 },
      ".faded": { opacity: 0.25 },
    }).map(([selector, style]) => ({ selector, style }));
  }

  vertex(number) {
    return this.cy.getElementById(`v${number}`);
  }

  link(number) {
    return this.links[number];
  }

  /** `looks` has the colours, weight, costs and load of each link; `marks` the elements of each class. */
  paint(looks, marks) {
    this.cy.batch(() => {
      looks.forEach((look, number) => this.link(number).data(look));
      for (const [name, elements] of Object.entries(marks)) this.mark(name, elements);
    });
    this.rescale();
  }

  mark(name, elements) {
    this.cy.elements(`.${name}`).removeClass(name);
    this.cy.collection(elements).addClass(name);
  }

  /** Bring these into view, with enough around them to see where they lie. */
  show(elements = this.cy.elements()) {
    const nodes = elements.union(elements.connectedNodes()).nodes();
    const box = nodes.boundingBox({ includeLabels: false, includeUnderlays: false });
    const margin = 120,
      room = [(this.cy.width() - margin) / box.w, (this.cy.height() - margin) / box.h];
    const zoom = Math.max(
      this.cy.minZoom(),
      Math.min(elements.length === this.cy.elements().length ? 2.5 : 1.6, ...room),
    );
    const pan = {
      x: this.cy.width() / 2 - zoom * (box.x1 + box.w / 2),
      y: this.cy.height() / 2 - zoom * (box.y1 + box.h / 2),
    };
    this.cy.viewport({ zoom, pan });
    this.rescale();
  }

  zoomBy(factor) {
    const centre = { x: this.cy.width() / 2, y: this.cy.height() / 2 };
    this.cy.zoom({ level: factor * this.cy.zoom(), renderedPosition: centre });
  }

  rescale() {
    const { x1, x2, y1, y2 } = this.cy.extent(),
      unit = 1 / this.cy.zoom();
    const isInView = (node) => {
      const { x, y } = node.position();
      return x1 < x && x < x2 && y1 < y && y < y2;
    };
    const inView = this.cy.nodes().filter(isInView),
      links = inView.edgesWith(inView).not(".down");
    const fullestFirst = (one, other) => other.data("fullest") - one.data("fullest");
    const changed = unit !== this.unit;
    this.unit = unit;
    this.cy.batch(() => {
      this.mark("named", this.withRoomForNames(inView));
      this.mark("hot", links.filter(".busy").sort(fullestFirst).slice(0, MOST_LOAD_LABELS));
      this.mark("costed", links.length <= MOST_COST_LABELS ? links.filter(".link") : []);
    });
    if (changed) this.cy.style().update();
  }

  /** Those whose names fit without covering each other. The marked and the busy go first. */
  withRoomForNames(nodes) {
    const marked = (node) => node.is(".found, .end, .failed, .exit, .old-exit") * 2 + node.is(".on-path");
    const busiest = (node) =>
      node.connectedEdges(".link").max((link) => link.data("fullest")).value;
    const weight = (node) => Math.min(999, node.data("degree") + 50 * Math.max(0, busiest(node)));
    const ranked = nodes.map((node) => [1000 * marked(node) + weight(node), node]);
    const boxes = [],
      spacing = nodes.length > 150 ? 3 : 1,
      chosen = [];
    for (const [rank, node] of ranked.sort((one, other) => other[0] - one[0])) {
      const { x, y } = node.renderedPosition(),
        room = rank >= HUB_WEIGHT ? 1 : spacing;
      const half = 0.29 * LABEL_PIXELS * node.data("name").length + 12 * (room - 1);
      const covers = (box) =>
        Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 15 * room;
      if (rank < 2000 && ((node.hasClass("faded") && nodes.length > 150) || boxes.some(covers)))
        continue;
      boxes.push({ x, y, half });
      chosen.push(node);
    }
    return chosen;
  }
}

function areaColour(content, id) {
  return AREA_COLOURS[
    content.model.areas.findIndex((area) => area.id === id) % AREA_COLOURS.length
  ];
}

/** Rounding must not leave a full link just short of red. */
function bandOf(content, utilization) {
  return content.bands.findLast((band) => band.start <= utilization + 1e-9);
}
