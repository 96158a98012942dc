// The routing tables of all routers, one destination at a time (RFC 2328 §16.1 to §16.3).
// It follows areas.py, internal.py and tables.py of oteg/plan/forwarding, which give the reasons.
// A route's merit is its rank times RANK plus its cost, and the lowest wins.
"use strict";

const BACKBONE = 0,
  NONE = -1,
  UNSEEN_AREA = -2;
const RANK = 2 ** 36,
  MAX_COST = 65535,
  MOST_ROUNDS = 8;
const [PREFERRED_ASBR, INTRA_AREA, RANGE, INTER_AREA, EXTERNAL] = [0, 1, 2, 3, 4].map(
  (rank) => rank * RANK,
);
const USUAL_ROW = {
  ...{ origins: [], within: [], filtered: [], externals: [], aggregated: [] },
  ...{ covering: NONE, role: "prefix", is_outside: false, port: NONE },
};
const NO_HOPS = Object.freeze([]);

const joined = (some, more) => (some.length ? [...new Set([...some, ...more])] : more);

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
    this.known = new Map();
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

  between(source, target) {
    if (!this.known.has(target)) this.known.set(target, this.to([[target, 0]]));
    return this.known.get(target)[source];
  }
}

/** The routes under one set of costs, in which a port that is down costs Infinity. */
class RoutingTables {
  constructor(model, costs) {
    Object.assign(this, { model, costs, virtual: [], transit: new Map() });
    this.rows = model.destinations.map((row) => ({ ...USUAL_ROW, ...row }));
    this.hops = model.hops
      .map(([head, tail, area, sending, receiving]) => {
        return { head, tail, area, sending, receiving, cost: costs[sending] };
      })
      .filter((hop) => hop.cost + costs[hop.receiving] < Infinity);
    this.areas = new Map(
      model.areas.map((own) => [own.id, new AreaPaths(own, this.hops, model.size)]),
    );
    this.raiseVirtualLinks();
    this.findBorderRouters();
    for (const step of ["internal", "address", "withExternals", "towards"]) {
      const [calculate, found] = [this[step].bind(this), []];
      this[step] = (number) => (found[number] ??= calculate(number));
    }
    this.exits = new Exits(this);
  }

  /** §15: each is up while its ends reach each other, at a cost that an LSA can hold. */
  raiseVirtualLinks() {
    for (const [a, b, id] of this.model.virtual_links) {
      const area = this.areas.get(id);
      if (!area || Math.max(area.between(a, b), area.between(b, a)) > MAX_COST) continue;
      const reached = area.settings.routers.filter((router) => area.between(router, a) < Infinity);
      this.transit.set(id, joined(this.transit.get(id) ?? [], reached));
      for (const [tail, head] of [
        [a, b],
        [b, a],
      ]) {
        const cost = area.between(tail, head);
        const hops = area.hops.filter(
          (hop) => hop.tail === tail && hop.cost + area.between(hop.head, head) === cost,
        );
        this.virtual.push({ tail, head, transit: id, cost, hops });
        this.areas.get(BACKBONE).into.get(head).push({ tail, cost });
      }
    }
  }

  /** RFC 3509 §2.1. */
  findBorderRouters() {
    const { model, costs } = this;
    const inBackbone = [...this.hops.filter((hop) => hop.area === BACKBONE), ...this.virtual];
    const withNeighbor = new Set([...model.on_unseen_backbone, ...inBackbone.map((h) => h.tail)]);
    /** By area, the routers with a working interface there. */
    this.active = new Map([[BACKBONE, withNeighbor]]);
    for (const { id, staying, ports } of model.areas) {
      const up = ports.filter(([, edge]) => costs[edge] < Infinity).map(([router]) => router);
      this.active.set(id, new Set([...(this.active.get(id) ?? []), ...staying, ...up]));
    }
    const elsewhere = [...this.active].flatMap(([id, own]) => (id === BACKBONE ? [] : [...own]));
    const borders = [...model.announcing, ...elsewhere].filter((router) =>
      this.active.get(BACKBONE).has(router),
    );
    this.borders = new Set(borders);
    this.connected = new Set(borders.filter((router) => withNeighbor.has(router)));
    this.cutOff = new Set(borders.filter((router) => !withNeighbor.has(router)));
  }

  bordersOf(id) {
    const isInside = (router) => this.active.get(id).has(router);
    return [...this.borders].filter((b) => isInside(b) && this.areas.get(id).into.has(b));
  }

  /** Those that it reaches within that area. */
  otherBorders(router, id) {
    const area = this.areas.get(id);
    return this.bordersOf(id).filter((b) => b !== router && area.between(router, b) < Infinity);
  }

  isTransit(id, router) {
    return this.connected.has(router) && Boolean(this.transit.get(id)?.includes(router));
  }

  /** Infinity if none of its ports is up. */
  costOf({ cost = 0, ports = [], follows_cost }) {
    const least = ports.length ? Math.min(...ports.map((port) => this.costs[port])) : cost;
    return follows_cost || least === Infinity ? least : cost;
  }

  /** Infinity unless the range is active. */
  rangeCost(number) {
    const { router, area, rule, cost } = this.model.ranges[number];
    const costs = this.rows
      .flatMap((row, member) => (row.within.includes(number) ? [this.internal(member)] : []))
      .filter((routes) => routes.liesIn(area, router))
      .map((routes) => routes.merit[router] % RANK);
    if (!costs.length || !this.borders.has(router)) return Infinity;
    return { farthest: Math.max(...costs), nearest: Math.min(...costs), fixed: cost }[rule];
  }

  // The steps, each remembered. Each gives, by router, `merit`, `home`, `hops` and `delivers`.

  internal(number) {
    return new InternalRoutes(this, number);
  }

  /** A forwarding address needs an internal route, and is sent to directly on its subnet. */
  address(number) {
    const { role, origins, port } = this.rows[number];
    if (role !== "forwarding address") return this.internal(number);
    const routes = this.withShorterMatches(number, this.internal);
    const isOwn = (each) => this.costOf(each) === routes.merit[each.router] % RANK;
    routes.delivers.fill(0);
    for (const { router } of origins.filter(isOwn)) {
      routes.hops[router] = this.hops.filter((h) => h.tail === router && h.receiving === port);
      routes.delivers[router] = !routes.hops[router].length;
    }
    return routes;
  }

  withExternals(number) {
    const routes = copyOf(this.internal(number));
    this.exits.add(number, routes);
    routes.hops = routes.hops.map((hops, router) => (routes.delivers[router] ? NO_HOPS : hops));
    return routes;
  }

  /** `letsOut` counts a shorter match's end too, for a destination outside OSPF. */
  towards(number) {
    const routes = this.withShorterMatches(number, this.withExternals);
    return this.rows[number].is_outside ? routes : { ...routes, letsOut: routes.delivers };
  }

  /** A router with no route forwards by a range or a default route, if it has one. */
  withShorterMatches(number, step) {
    const routes = copyOf(step(number));
    routes.letsOut = routes.delivers.slice();
    while ((number = this.rows[number].covering) !== NONE && routes.merit.includes(Infinity)) {
      const { merit, home, hops, delivers } = step(number);
      merit.forEach((each, router) => {
        if (routes.merit[router] < Infinity || each === Infinity) return;
        [routes.merit[router], routes.home[router]] = [each, home[router]];
        [routes.hops[router], routes.letsOut[router]] = [hops[router], delivers[router]];
      });
    }
    return routes;
  }
}

function copyOf({ merit, home, hops, delivers }) {
  return { merit: merit.slice(), home: home.slice(), hops: [...hops], delivers: delivers.slice() };
}

/** The route of every router to one destination, within and between areas. */
class InternalRoutes {
  constructor(tables, number) {
    const size = tables.model.size;
    Object.assign(this, { tables, number, row: tables.rows[number] });
    this.merit = new Float64Array(size).fill(Infinity);
    this.home = new Float64Array(size).fill(UNSEEN_AREA);
    this.hops = new Array(size).fill(NO_HOPS);
    this.delivers = new Uint8Array(size);
    this.findInterAreaRoutes(this.findIntraAreaRoutes());
  }

  liesIn(area, router) {
    return this.merit[router] < RANGE && this.home[router] === area;
  }

  /** §16.1. A summary from an unseen area is its border router's own route. */
  findIntraAreaRoutes() {
    const ends = new Map([...this.tables.areas.keys()].map((id) => [id, []]));
    for (const origin of this.row.origins) {
      const cost = this.tables.costOf(origin);
      if (cost < Infinity) this.delivers[origin.router] = 1;
      if (origin.area === UNSEEN_AREA) this.merit[origin.router] = INTRA_AREA + cost;
      else ends.get(origin.area).push([origin.router, cost]);
    }
    const elsewhere = this.row.role === "asbr" ? PREFERRED_ASBR : INTRA_AREA;
    return [...ends].flatMap(([id, own]) =>
      this.offer(id, own, () => (id ? elsewhere : INTRA_AREA)),
    );
  }

  /** §16.2. The backbone goes first, since the other areas hear what it finds. */
  findInterAreaRoutes(offers) {
    const { tables } = this;
    tables.model.ranges.forEach(({ row, router }, range) => {
      if (row === this.number && tables.rangeCost(range) < Infinity)
        this.merit[router] = Math.min(this.merit[router], RANGE);
    });
    const inBackbone = tables.areas.has(BACKBONE) ? this.summariesInto(BACKBONE) : [];
    offers.push(...this.offer(BACKBONE, inBackbone, () => INTER_AREA));
    this.chooseHops(offers);
    if (tables.transit.size) this.examineTransitAreas(offers, inBackbone);
    const rankOf = (router) => (tables.connected.has(router) ? Infinity : INTER_AREA);
    const others = [...tables.areas.keys()].filter((id) => id !== BACKBONE);
    this.chooseHops(others.flatMap((id) => this.offer(id, this.summariesInto(id), rankOf)));
  }

  /** §16.3: their summaries may improve a backbone route, and so change other summaries. */
  examineTransitAreas(offers, inBackbone) {
    const { tables } = this,
      before = this.merit;
    const state = () => JSON.stringify([[...this.merit], this.hops]);
    for (let round = 0, last; round < MOST_ROUNDS && last !== state(); round++) {
      const heard = [...tables.transit.keys()].map((id) => [id, this.summariesInto(id)]);
      last = state();
      [this.merit, this.hops] = [before.slice(), this.hops.map(() => NO_HOPS)];
      const shortcuts = heard.flatMap(([id, ends]) => {
        const area = tables.areas.get(id);
        const meritOf = (router) => {
          const rank = Math.floor(before[router] / RANK) * RANK,
            others = ends.filter(([border]) => border !== router);
          if (!tables.isTransit(id, router) || this.home[router] !== BACKBONE || rank === RANGE)
            return Infinity;
          return rank + Math.min(...others.map(([b, cost]) => cost + area.between(router, b)));
        };
        return this.offer(id, ends, (router, distance) => meritOf(router) - distance, BACKBONE);
      });
      this.chooseHops([...offers, ...shortcuts]);
      const told = heard.flatMap(([, ends]) => ends.map(([border]) => border));
      for (const router of new Set(tables.virtual.map(({ tail }) => tail)))
        if (!shortcuts.some(({ merit }) => this.wins(merit, router)))
          this.dropUnresolvedHops(router, inBackbone, told);
    }
  }

  /** What a transit area's border router tells only the backbone is not sent across it. */
  dropUnresolvedHops(router, summaries, told) {
    const { tables } = this,
      own = tables.virtual.filter(({ tail }) => tail === router);
    const across = own.flatMap(({ transit }) => tables.otherBorders(router, transit));
    const resolves = ([border, cost]) =>
      INTER_AREA + cost + tables.areas.get(BACKBONE).between(router, border) ===
        this.merit[router] &&
      (told.includes(border) || !across.includes(border));
    if (this.merit[router] < INTER_AREA || this.row.role === "asbr" || summaries.some(resolves))
      return;
    this.hops[router] = this.hops[router].filter((hop) => !own.some((v) => v.hops.includes(hop)));
    if (!this.hops[router].length) this.merit[router] = Infinity;
  }

  /** §12.4.3: what the border routers announce into the area, as [router, cost]. */
  summariesInto(id) {
    const { kind, takes_summaries } = this.tables.areas.get(id).settings,
      barred = kind === "normal" ? ["within area"] : ["within area", "asbr", "default"];
    if (!takes_summaries || barred.includes(this.row.role)) return [];
    const summaries = this.tables.bordersOf(id).map((b) => [b, this.summaryOf(b, id)]);
    return summaries.filter(([, cost]) => cost < Infinity);
  }

  summaryOf(router, into) {
    const { tables, row } = this,
      [merit, home] = [this.merit[router], this.home[router]];
    if (row.filtered.some(([border, area]) => border === router && area === into)) return Infinity;
    const isTransit = tables.isTransit(into, router);
    const holds = (range) =>
      range.router === router && range.area !== into && (range.area !== BACKBONE || !isTransit);
    const { ranges } = tables.model,
      passesOn = into !== BACKBONE && tables.connected.has(router);
    const isTold =
      (merit < RANGE || (passesOn && merit >= INTER_AREA && merit < Infinity)) &&
      home !== into &&
      !(row.role === "asbr" && this.delivers[router] && home !== UNSEEN_AREA) &&
      !(isTransit && home === BACKBONE && this.hops[router].some((hop) => hop.area === into)) &&
      !row.within.some((n) => holds(ranges[n]) && this.liesIn(ranges[n].area, router));
    const asRange = ranges.flatMap((range, n) =>
      range.row === this.number && holds(range) ? [tables.rangeCost(n)] : [],
    );
    return Math.min(isTold ? merit % RANK : Infinity, ...asRange);
  }

  /** Offers of one rank are made in the order of their areas. Returns a list of one or none. */
  offer(id, ends, rankOf, home = id) {
    if (!ends.length) return [];
    const area = this.tables.areas.get(id),
      distance = area.to(ends),
      merit = distance.slice();
    for (const router of area.settings.routers) {
      if (distance[router] < Infinity) merit[router] += rankOf(router, distance[router]);
      if (merit[router] <= this.merit[router] && merit[router] < Infinity)
        [this.merit[router], this.home[router]] = [merit[router], home];
    }
    return [{ area, distance, merit, home }];
  }

  wins(merit, router) {
    return merit[router] === this.merit[router] && merit[router] < Infinity;
  }

  /** §16.1.1. A boundary router is reached through one area only (§16.4 step 3). */
  chooseHops(offers) {
    for (const { area, distance, merit, home } of offers) {
      const virtual = area.settings.id === BACKBONE ? this.tables.virtual : [];
      for (const hop of [...area.hops, ...virtual]) {
        const router = hop.tail;
        if (distance[router] !== distance[hop.head] + hop.cost || !this.wins(merit, router))
          continue;
        if (this.row.role !== "asbr" || this.home[router] === home)
          this.hops[router] = joined(this.hops[router], hop.hops ?? [hop]);
      }
    }
  }
}
