// The routing tables of all routers, one destination at a time, by the steps of RFC 2328 §16.
// It follows oteg/plan/forwarding/tables.py step by step, and the tests hold the two together.
// A route's merit is its rank times RANK plus its cost, and the lowest wins.
"use strict";

const BACKBONE = 0,
  NONE = -1,
  UNSEEN_AREA = -2;
const RANK = 2 ** 36;
const [PREFERRED_ASBR, INTRA_AREA, INTER_AREA, EXTERNAL] = [0, 1, 2, 3].map((rank) => rank * RANK);

/** Routers waiting in Dijkstra's algorithm, the nearest first: a binary heap. */
class Candidates {
  constructor() {
    this.entries = [];
  }

  push(entry) {
    const heap = this.entries;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1][1] > entry[1]; at = (at - 1) >> 1) {
      heap[at] = heap[(at - 1) >> 1];
    }
    heap[at] = entry;
  }

  pop() {
    const heap = this.entries,
      first = heap[0],
      last = heap.pop();
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1][1] < heap[child][1]) child++;
      if (heap[child][1] >= last[1]) break;
      heap[at] = heap[child];
    }
    if (heap.length) heap[at] = last;
    return first;
  }
}

/** Shortest paths within one area (§16.1). */
class AreaPaths {
  constructor(settings, hops, size) {
    Object.assign(this, { settings, size, hops: hops.filter((hop) => hop.area === settings.id) });
    this.into = new Map(settings.routers.map((router) => [router, []]));
    for (const hop of this.hops) this.into.get(hop.head).push(hop);
  }

  /** Each router's distance to the nearest of some [router, cost]. */
  to(ends) {
    const distance = new Float64Array(this.size).fill(Infinity),
      waiting = new Candidates();
    const reach = (router, cost) => {
      if (cost < distance[router]) waiting.push([router, (distance[router] = cost)]);
    };
    for (const [router, cost] of ends) if (this.into.has(router)) reach(router, cost);
    while (waiting.entries.length) {
      const [router, cost] = waiting.pop();
      if (cost > distance[router]) continue;
      for (const hop of this.into.get(router)) reach(hop.tail, cost + hop.cost);
    }
    return distance;
  }
}

/** The routes under one set of costs, in which a port that is down costs Infinity. */
class RoutingTables {
  constructor(model, costs) {
    Object.assign(this, { model, costs, found: new Map() });
    const hops = model.hops
      .map(([head, tail, area, sending, receiving]) => ({
        head,
        tail,
        area,
        sending,
        receiving,
        cost: costs[sending],
      }))
      .filter((hop) => hop.cost + costs[hop.receiving] < Infinity);
    this.areas = new Map(model.areas.map((own) => [own.id, new AreaPaths(own, hops, model.size)]));
    // The routers with an active backbone connection (RFC 3509 §2.1).
    this.connected = new Set(model.on_unseen_backbone);
    for (const hop of hops) if (hop.area === BACKBONE) this.connected.add(hop.tail);
    this.transitAreas = this.raiseVirtualLinks();
    this.borderRouters = model.beyond_backbone.filter(
      (router) => this.connected.has(router) || model.on_backbone_stub.includes(router),
    );
  }

  /** §15: each is up while its ends reach each other in its transit area. Returns those. */
  raiseVirtualLinks() {
    const transit = new Set();
    for (const [a, b, area] of this.model.virtual_links) {
      for (const [tail, head] of [
        [a, b],
        [b, a],
      ]) {
        const cost = this.areas.get(area)?.to([[head, 0]])[tail] ?? Infinity;
        if (cost === Infinity) continue;
        this.areas.get(BACKBONE).into.get(head).push({ tail, cost });
        this.connected.add(tail);
        transit.add(area);
      }
    }
    return [...transit].sort((one, other) => one - other);
  }

  /** By router: `merit`, `hops` and `delivers`. */
  towards(number) {
    if (!this.found.has(number)) {
      this.found.set(number, new Routes(this, this.model.destinations[number]));
    }
    return this.found.get(number);
  }
}

/** The route of every router to one destination. */
class Routes {
  constructor(tables, row) {
    const size = tables.model.size;
    Object.assign(this, { tables, row, offers: [] });
    this.merit = new Float64Array(size).fill(Infinity);
    this.hops = new Array(size).fill(Routes.NO_HOPS);
    [this.delivers, this.discards, this.offBackbone] = [0, 1, 2].map(() => new Uint8Array(size));
    this.findIntraAreaRoutes();
    this.findInterAreaRoutes();
    this.chooseHops();
    this.offers = null;
    this.findExternalRoutes();
    if (row.role === "prefix" || row.role === "forwarding address") this.followShorterMatches();
  }

  static NO_HOPS = Object.freeze([]);

  offer(area, ends, rankOf) {
    if (!ends.length) return;
    const distance = area.to(ends),
      merit = distance.slice();
    for (const router of area.settings.routers) {
      merit[router] += rankOf(router);
      this.merit[router] = Math.min(this.merit[router], merit[router]);
    }
    this.offers.push({ area, distance, merit });
  }

  wins(merit, router) {
    return merit[router] === this.merit[router] && merit[router] < Infinity;
  }

  /** §16.1. A range, or a summary from an unseen area, is its border router's own route. */
  findIntraAreaRoutes() {
    const { areas, costs } = this.tables,
      ends = new Map([...areas.keys()].map((id) => [id, []]));
    for (const [router, area, announced, port] of this.row.origins) {
      const cost = port === NONE ? announced : costs[port];
      if (cost < Infinity) this.delivers[router] = 1;
      if (area === UNSEEN_AREA) this.merit[router] = INTRA_AREA + cost;
      else ends.get(area).push([router, cost]);
    }
    for (const [router, area, cost, members] of this.row.ranges) {
      if (areas.get(area).to(members.map((member) => [member, 0]))[router] === Infinity) continue;
      this.merit[router] = INTRA_AREA + cost;
      this.discards[router] = 1;
    }
    for (const [id, area] of areas) {
      const rank = id !== BACKBONE && this.row.role === "asbr" ? PREFERRED_ASBR : INTRA_AREA;
      this.offer(area, ends.get(id), () => rank);
    }
    for (const { area, merit } of this.offers) {
      if (area.settings.id === BACKBONE) continue;
      for (const router of area.settings.routers)
        this.offBackbone[router] |= this.wins(merit, router);
    }
  }

  /** §16.2 and §16.3. The backbone goes first, since the others hear what it finds. */
  findInterAreaRoutes() {
    const { areas, connected, transitAreas } = this.tables;
    const hear = (id, rankOf) => this.offer(areas.get(id), this.summariesInto(id), rankOf);
    const ownRank = (router) =>
      this.offBackbone[router] ? Infinity : Math.floor(this.merit[router] / RANK) * RANK;
    if (areas.has(BACKBONE)) hear(BACKBONE, () => INTER_AREA);
    for (const id of transitAreas.flatMap(() => transitAreas)) {
      hear(id, (router) => (connected.has(router) ? ownRank(router) : INTER_AREA));
    }
    for (const id of areas.keys()) {
      if (id === BACKBONE || transitAreas.includes(id)) continue;
      hear(id, (router) => (connected.has(router) ? Infinity : INTER_AREA));
    }
  }

  /** §12.4.3: what the border routers announce into the area, as [router, cost]. */
  summariesInto(id) {
    const { areas, borderRouters, connected, transitAreas } = this.tables,
      { role } = this.row;
    const { settings, into } = areas.get(id);
    if (!settings.takes_externals && role === "default") {
      return settings.defaults.filter(([router]) => connected.has(router));
    }
    if (!settings.takes_summaries || (!settings.takes_externals && role === "asbr")) return [];
    const announces = (router) => {
      const passesOn = id !== BACKBONE && connected.has(router);
      const rangeHolds = !transitAreas.includes(id) || this.offBackbone[router];
      const isHidden = rangeHolds && this.row.hidden_at.includes(router);
      return (
        into.has(router) && !isHidden && this.merit[router] < (passesOn ? EXTERNAL : INTER_AREA)
      );
    };
    return borderRouters.filter(announces).map((router) => [router, this.merit[router] % RANK]);
  }

  /** §16.1.1: the first hops of the shortest paths, in each offer that won. */
  chooseHops() {
    for (const { area, distance, merit } of this.offers) {
      for (const hop of area.hops) {
        const router = hop.tail;
        if (distance[router] !== distance[hop.head] + hop.cost || !this.wins(merit, router))
          continue;
        if (!this.delivers[router] && !this.discards[router]) this.addHop(hop);
      }
    }
  }

  addHop(hop) {
    if (!this.hops[hop.tail].includes(hop)) this.hops[hop.tail] = [...this.hops[hop.tail], hop];
  }

  /** §16.4, where there is no internal route. */
  findExternalRoutes() {
    const paths = this.row.externals.map((path) => this.externalMerits(path));
    for (const { merit } of paths) {
      merit.forEach((each, router) => (this.merit[router] = Math.min(this.merit[router], each)));
    }
    for (const { merit, target } of paths) {
      target.hops.forEach((hops, router) => {
        if (!this.wins(merit, router)) return;
        hops.forEach((hop) => this.addHop(hop));
        this.delivers[router] |= target.delivers[router];
        if (this.delivers[router]) this.hops[router] = Routes.NO_HOPS;
      });
    }
  }

  /** Step 3 wants routes to the boundary router and to the target. Step 6 ranks them. */
  externalMerits([asbrNumber, targetNumber, preference, cost, nssa]) {
    const asbr = this.tables.towards(asbrNumber),
      target = this.tables.towards(targetNumber);
    const merit = new Float64Array(this.merit.length).fill(Infinity);
    for (const area of this.tables.model.areas) {
      for (const router of area.takes_externals || area.id === nssa ? area.routers : []) {
        if (asbr.merit[router] >= EXTERNAL || target.merit[router] >= EXTERNAL) continue;
        const rank = EXTERNAL + RANK * (2 * preference + 1 - target.offBackbone[router]);
        merit[router] = rank + cost + (target.merit[router] % RANK);
      }
    }
    return { merit, target };
  }

  /** A router with no route forwards by a range or a default route, if it has one. */
  followShorterMatches() {
    const { tables, row } = this;
    if (row.covering === NONE || !this.merit.includes(Infinity)) return;
    // A forwarding address needs an internal route (§16.4 step 3).
    const internal = { ...tables.model.destinations[row.covering], externals: [] };
    if (internal.role === "prefix") internal.role = row.role;
    const covering =
      row.role === "prefix" ? tables.towards(row.covering) : new Routes(tables, internal);
    covering.merit.forEach((merit, router) => {
      if (this.merit[router] < Infinity) return;
      [this.merit[router], this.hops[router]] = [merit, covering.hops[router]];
    });
  }
}
