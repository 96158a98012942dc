// The side panel, the legend and the tooltips. Names reach the document only as text nodes.
"use strict";

const LINKS_LISTED = 8,
  LINES_LISTED = 8,
  FINDINGS_LISTED = 4,
  NAMES_LISTED = 12,
  PATHS_LISTED = 4;

const byId = (id) => document.getElementById(id);
const percent = (part) => `${(100 * part).toFixed(1)}%`;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** `tag` may name a class after a dot. Children that are false or empty are left out. */
function element(tag, ...children) {
  const [name, className = ""] = tag.split(".");
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children.flat().filter(Boolean));
  return made;
}

function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat().filter(Boolean));
}

function button(tag, onclick, ...children) {
  return Object.assign(element(tag, ...children), { onclick });
}

function swatch(colour) {
  const made = element("span.swatch");
  made.style.background = colour;
  return made;
}

/** The first items as `render` makes them, and a button that puts the others in its own place. */
function some(items, most, render, tag = "span") {
  const rest = items.slice(most),
    more = element(tag);
  const expand = () => more.replaceWith(...rest.flatMap(render));
  more.append(button("button.more", expand, `and ${rest.length.toLocaleString("en")} more`));
  return [...items.slice(0, most).flatMap(render), ...(rest.length ? [more] : [])];
}

/** Writes what `main.js` has worked out. A click on a name goes to `actions`. */
class Panel {
  constructor(content, actions) {
    Object.assign(this, { content, actions });
    const { name, model, links, vertices } = content;
    document.title = name;
    fill("name", name);
    const areas = model.areas.length > 1 && counted(model.areas.length, "area");
    const counts = [counted(model.size, "router"), counted(links.length, "link"), areas];
    fill("counts", [...counts.filter(Boolean), content.demandTitle].join(" · "));
    fill(
      "caveats",
      content.caveats.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
    );
    fill(
      "warnings",
      content.warnings.map((text) => `Paths may be wrong: ${text}`),
    );
    fill(
      "routers",
      vertices.slice(0, model.size).map((vertex) => new Option(vertex.name)),
    );
    byId("areas-section").hidden = byId("by-area").hidden = !areas;
    this.showFindings();
  }

  showFindings() {
    const line = (item) =>
      element(
        "li",
        button("button.name", () => this.actions.showFinding(item), item.text),
      );
    byId("findings").hidden = !this.content.findings.length;
    fill(
      "findings",
      this.content.findings.flatMap(({ title, color, items }) => [
        element("h3", color && swatch(color), title),
        element("ul", some(items, FINDINGS_LISTED, line, "li")),
      ]),
    );
  }

  showUnknown(names) {
    fill("unknown", names.length > 0 && `Not in this network, and left out: ${names.join(", ")}`);
  }

  name(vertex) {
    return this.content.vertices[vertex].name;
  }

  vertexButton(vertex) {
    return button("button.name", () => this.actions.findVertex(vertex), this.name(vertex));
  }

  showEvents(events, loss, peaks) {
    byId("reset").hidden = !events.length;
    fill(
      "events",
      events.map(({ text, undo }) =>
        element(
          "li",
          element("span", text),
          Object.assign(button("button.undo", undo, "✕"), { title: "Undo" }),
        ),
      ),
    );
    const figure = (id, value, title, isBad) =>
      Object.assign(
        element(isBad ? "div.bad" : "div", element("b", value), element("small", title)),
        { id },
      );
    const label = events.length
      ? `peak, was ${percent(peaks.before)}`
      : `peak${this.content.caveats.length ? " (relative)" : ""}`;
    fill(
      "figures",
      figure("peak", percent(peaks.after), label, peaks.after >= 1 - 1e-9),
      figure("cut-off-count", `${loss.cutOff.length}`, "cut off", loss.cutOff.length),
      figure("lost", percent(loss.lost), "traffic lost", loss.lost),
    );
    fill(
      "cut-off",
      loss.cutOff.length > 0 && "Cut off: ",
      some(loss.cutOff, NAMES_LISTED, (router) => [this.vertexButton(router), " "]),
    );
  }

  /** Every full link is listed, and at least a few. */
  showLoads(directions, isChanged) {
    const fullest = [...directions].sort((one, other) => other.after - one.after);
    const full = fullest.filter(({ after }) => after >= 1 - 1e-9).length;
    const headings = ["", isChanged && "before", isChanged ? "after" : "load"];
    fill(
      "loads",
      element(
        "tr",
        headings.filter((h) => h !== false).map((h) => element("th", h)),
      ),
      fullest.slice(0, Math.max(full, LINKS_LISTED)).map(({ link, end, before, after }) =>
        element(
          "tr",
          element(
            "td",
            button(
              "button.name",
              () => this.actions.findLink(link),
              swatch(bandOf(this.content, after).colour),
              end.name.replace(" -> ", " → "),
            ),
          ),
          isChanged && element("td", percent(before)),
          element(after >= 1 - 1e-9 ? "td.bad" : "td", percent(after)),
        ),
      ),
    );
  }

  showPaths(pair, prefix, before, after) {
    const both = pair ? [pair, [...pair].reverse()].slice(0, prefix ? 1 : 2) : [];
    const exits = (traffic, ...ends) => {
      const { exits } = traffic.between(...ends);
      const named = exits.flatMap(([router, share]) => [
        " ",
        this.vertexButton(router),
        exits.length > 1 && ` ${percent(share)}`,
      ]);
      return prefix && exits.length ? [element("li.exits", "Leaves at", named)] : [];
    };
    fill(
      "paths",
      prefix?.row === null && element("p.bad", `No announced prefix holds ${prefix.text}`),
      both.map(([source, target]) => {
        const [old, now] = [before, after].map((traffic) => [
          ...exits(traffic, source, target),
          ...this.pathLines(traffic, source, target),
        ]);
        const words = (lines) => lines.map((line) => line.textContent).join();
        const list = (tag, lines) =>
          element(
            tag,
            some(lines, PATHS_LISTED, (li) => li, "li"),
          );
        return element(
          "div.direction",
          element("h3", `${this.name(source)} → ${prefix?.text ?? this.name(target)}`),
          list("ul.now", now),
          words(old) !== words(now) && [element("small", "Before:"), list("ul.old", old)],
        );
      }),
    );
  }

  pathLines(traffic, source, target) {
    const paths = traffic.paths(source, target);
    if (!paths.length) return [element("li.bad", "No path")];
    const line = (hops) =>
      element(
        "li",
        element("b", `${hops.reduce((sum, hop) => sum + hop.cost, 0)}`),
        " ",
        this.vertexButton(source),
        hops.flatMap((hop) => [" → ", this.vertexButton(hop.head)]),
      );
    const lines = paths.map(line);
    if (paths.length === MOST_PATHS) lines.push(element("li", "There may be more of equal cost."));
    return lines;
  }

  showAreas(chosen) {
    fill(
      "areas",
      this.content.model.areas.map(({ id, name, kind, routers }) =>
        button(
          id === chosen ? "button.chosen" : "button",
          () => this.actions.chooseArea(id),
          swatch(areaColour(this.content, id)),
          `${name}${kind === "normal" ? "" : ` ${kind}`} `,
          element("small", `${routers.length}`),
        ),
      ),
    );
  }

  showLegend(colouring) {
    const entries = {
      load: this.content.bands.map(({ colour, start }) => [colour, `${100 * start}%`]),
      change: [
        [LESS, "less"],
        [IDLE, "same"],
        [MORE, "more"],
      ],
      area: [],
    }[colouring];
    fill(
      "scale",
      entries.map(([colour, label]) => element("span", swatch(colour), label)),
    );
  }

  /** `matches` is null while nothing is looked for. */
  showMatches(matches) {
    const line = ({ vertex, text }) =>
      element(
        "li",
        this.vertexButton(vertex),
        text !== this.name(vertex) && element("small", ` ${text}`),
      );
    fill(
      "matches",
      matches?.length === 0 && element("li", "No match"),
      some(matches ?? [], LINES_LISTED, line, "li"),
    );
  }

  /** What the tooltip says, in a place where its lists can be expanded. */
  showVertex(number) {
    fill("matches", element("li", this.vertexTip(number)));
  }

  vertexTip(number) {
    const { name, id, areas, prefixes, externals = [] } = this.content.vertices[number];
    const areaNames = this.content.model.areas
      .filter((a) => areas.includes(a.id))
      .map((a) => a.name);
    const listed = (texts) => texts.length > 0 && some(texts, 4, (text) => `${text} `);
    const rows = {
      "router ID": id !== name && id,
      area: areaNames.join(", "),
      prefixes: listed(prefixes),
      externals: listed(externals),
    };
    return [
      element("b", name),
      element(
        "table",
        Object.entries(rows).map(
          ([label, text]) => text && element("tr", element("th", label), element("td", text)),
        ),
      ),
    ];
  }

  linkTip(link, directions, costs, isChanged) {
    const area = this.content.model.areas.find(({ id }) => id === link.area).name;
    const row = (label, cell) => {
      const cells = directions.map(cell);
      return (
        cells.some(Boolean) &&
        element(
          "tr",
          element("th", label),
          cells.map((c) => element("td", c)),
        )
      );
    };
    return [
      element("b", link.name),
      element("small", ` area ${area}`),
      element(
        "table",
        row("from", ({ end }) => this.name(end.vertex)),
        row("interface", ({ end }) => end.interface),
        row("address", ({ end }) => end.address),
        row("cost", ({ end }) => (costs[end.edge] < Infinity ? `${costs[end.edge]}` : "down")),
        row("Mbit/s", ({ end }) => end.has_capacity && end.capacity.toLocaleString("en")),
        row("load", ({ after }) => percent(after)),
        isChanged && row("before", ({ before }) => percent(before)),
      ),
    ];
  }

  /** Beside the pointer, and inside the window. */
  showTip(lines, hint, { clientX, clientY }) {
    const tip = byId("tip");
    fill("tip", lines, hint && element("small.hint", hint));
    tip.hidden = false;
    tip.style.left = `${Math.max(0, Math.min(clientX + 16, innerWidth - tip.offsetWidth - 8))}px`;
    const fitsBelow = clientY + 24 + tip.offsetHeight < innerHeight;
    tip.style.top = `${fitsBelow ? clientY + 16 : clientY - 16 - tip.offsetHeight}px`;
  }
}
