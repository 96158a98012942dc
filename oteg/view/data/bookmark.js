// The scenario in the address bar, so that a reload, a bookmark or a link brings it back.
// It is kept by name, and so also fits a page that was written anew from a later database.
"use strict";

function saveScenario(page) {
  const { vertices, links } = page.content,
    ends = links.flatMap((link) => link.ends);
  const saved = new URLSearchParams();
  for (const router of page.failedRouters) saved.append("router", vertices[router].name);
  for (const link of page.failedLinks) saved.append("link", links[link].name);
  for (const [edge, cost] of page.newCosts)
    saved.append("cost", `${ends.find((end) => end.edge === edge).name}=${cost}`);
  for (const id of ["from", "to"]) if (byId(id).value) saved.set(id, byId(id).value);
  if (page.area !== null) saved.set("area", page.area);
  if (page.choice("colouring") !== "load") saved.set("color", page.choice("colouring"));
  if (`${saved}` !== location.hash.slice(1)) history.replaceState(null, "", `#${saved}`);
}

/** Returns what the address names and this network does not have. */
function restoreScenario(page) {
  const { vertices, links, model } = page.content,
    saved = new URLSearchParams(location.hash.slice(1)),
    unknown = [];
  const indexes = (among, names) =>
    names.flatMap((name) => {
      const index = among.findIndex((each) => each.name === name);
      if (index < 0) unknown.push(name);
      return index < 0 ? [] : [index];
    });
  page.failedRouters = new Set(indexes(vertices.slice(0, model.size), saved.getAll("router")));
  page.failedLinks = new Set(indexes(links, saved.getAll("link")));
  page.newCosts = new Map();
  const ends = links.flatMap((link) => link.ends).filter((end) => end.vertex < model.size);
  for (const text of saved.getAll("cost")) {
    const [, name = text, cost] = /^(.*)=([1-9]\d*)$/.exec(text) ?? [];
    for (const end of indexes(cost <= MAX_COST ? ends : [], [name]))
      page.newCosts.set(ends[end].edge, Number(cost));
  }
  for (const id of ["from", "to"]) byId(id).value = saved.get(id) ?? "";
  page.readEnds();
  page.area = model.areas.find(({ id }) => `${id}` === saved.get("area"))?.id ?? null;
  for (const input of byId("colouring").elements)
    input.checked = input.value === "load" || input.value === saved.get("color");
  return unknown;
}
