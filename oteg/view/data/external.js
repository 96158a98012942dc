// External and default routes (RFC 2328 §16.4, RFC 3101).
// It follows exits.py and external.py of oteg/plan/forwarding, which give the reasons.
"use strict";

const AS_SCOPE = -1,
  SUMMARY = 0,
  LAST_RESORT = 0xff8000;

/** An LSA of type 5 or 7, or the summary-LSA of a default route. */
function makeLsa(router, area, type, metric, asbr, address = NONE, propagates = false) {
  const order = type * 2 ** 24 + (type === 2 ? metric : 0),
    way = address === NONE ? asbr : address;
  return { router, area, type, metric, asbr, address, propagates, order, way };
}

const isType7 = (lsa) => lsa.area !== AS_SCOPE && lsa.type !== SUMMARY;
const isABorders = (lsa) => lsa.area !== AS_SCOPE && !lsa.propagates;

/** What all destinations share: the border routers, the translators, and the ways to the exits. */
class Exits {
  constructor(tables) {
    Object.assign(this, { tables, contests: [] });
    const { borders, active, cutOff } = tables;
    this.borders = tables.model.borders
      .filter(({ router, area }) => borders.has(router) && active.get(area).has(router))
      .sort((one, other) => cutOff.has(one.router) - cutOff.has(other.router));
    this.translators = this.borders.filter((border) => this.isElected(border));
  }

  add(number, routes) {
    const { externals, role } = this.tables.rows[number];
    const isRange = this.tables.model.nssa_ranges.some(({ row }) => row === number);
    if (externals.length || role === "default" || isRange) this.contest(number).install(routes);
  }

  contest(number) {
    return (this.contests[number] ??= new Contest(this, number));
  }

  settings(area) {
    return this.tables.areas.get(area).settings;
  }

  /** RFC 3101 §3.1. */
  isElected({ router, area, router_id, always_translates }) {
    const reaches = (row) => this.tables.internal(row).merit[router] < Infinity;
    const outranks = (rival) =>
      rival.area === area &&
      (rival.always_translates || rival.router_id > router_id) &&
      [rival.within_area, rival.asbr].every(reaches);
    const isNssa = this.settings(area).kind === "nssa";
    return isNssa && (always_translates || !this.borders.some(outranks));
  }

  areasOf(router) {
    return this.tables.model.areas.filter(({ id }) => this.tables.active.get(id).has(router));
  }

  /** A router that is cut off leaves its externals to an NSSA's translator, if it can. */
  announcingAreas(router) {
    const areas = this.areasOf(router);
    const leaves = this.tables.cutOff.has(router) && areas.some(({ kind }) => kind === "nssa");
    return areas.filter(({ id }) => id !== BACKBONE || !leaves);
  }

  /** RFC 3101 §2.4: a type-7 LSA asks for translation unless there is a type-5 LSA too. */
  *lsasOf({ router, metric_type: type, metric, asbr, gateway, type_7 }) {
    const { rows, costs } = this.tables,
      areas = this.announcingAreas(router);
    const hasNormal = router === NONE || areas.some(({ kind }) => kind === "normal"),
      told = type_7.filter(({ area }) => areas.some(({ id }) => id === area));
    if (asbr !== NONE && hasNormal && !told.some((each) => each.goes_by_range))
      yield makeLsa(router, AS_SCOPE, type, metric, asbr, gateway);
    for (const { area, asbr, gateway, own, goes_by_range } of told) {
      const isUp = (row) => costs[rows[row].port] !== Infinity,
        propagates = goes_by_range || !hasNormal;
      const address = gateway !== NONE || !propagates ? gateway : (own.find(isUp) ?? NONE);
      yield makeLsa(router, area, type, metric, asbr, address, propagates && address !== NONE);
    }
  }

  /** For step 6: that to its exit, plus RANK unless §16.4.1 prefers the path. */
  distance(lsa, router) {
    const way = this.tables.address(lsa.way),
      [merit, home] = [way.merit[router], way.home[router]];
    let usable = this.tables.internal(lsa.asbr).merit[router] < EXTERNAL;
    usable &&= merit < EXTERNAL && merit !== RANGE;
    if (usable && lsa.address !== NONE && lsa.area === AS_SCOPE)
      usable = home === UNSEEN_AREA || this.settings(home).kind === "normal";
    else if (lsa.address !== NONE) usable &&= merit < RANGE && home === lsa.area;
    return usable ? (merit % RANK) + RANK * !(merit < RANGE && home > BACKBONE) : Infinity;
  }
}

/** The LSAs for one destination, and each router's choice among them. */
class Contest {
  constructor(exits, number) {
    const { tables } = exits,
      row = tables.rows[number];
    Object.assign(this, { exits, tables, number, row, isDefault: row.role === "default" });
    this.configured = this.lsas = row.externals.flatMap((path) => [...exits.lsasOf(path)]);
    const derived = exits.borders.map(() => []);
    for (let round = 0, last; round < MOST_ROUNDS && last !== JSON.stringify(derived); round++) {
      last = JSON.stringify(derived);
      exits.borders.forEach((border, at) => {
        derived[at] = [...this.translation(border), ...this.defaultOf(border)];
        this.lsas = [...this.configured, ...derived.flat()];
      });
    }
  }

  /** A boundary router keeps to its own route unless another's is better. */
  install(routes) {
    const { tables, exits } = this;
    const orders = [...new Set(this.lsas.map(({ order }) => order))].sort((a, b) => a - b);
    const rank = ({ type, order }) =>
      type === SUMMARY ? INTER_AREA : EXTERNAL + 2 * RANK * orders.indexOf(order);
    for (let router = 0; router < tables.model.size; router++) {
      if (routes.merit[router] < Infinity) continue;
      for (const lsa of this.winners(router)) {
        const way = tables.address(lsa.way);
        routes.merit[router] = rank(lsa) + this.cost(lsa, router);
        routes.hops[router] = joined(routes.hops[router], way.hops[router]);
        if (lsa.address !== NONE || lsa.router === NONE)
          routes.delivers[router] |= way.delivers[router];
      }
      if (this.row.externals.some((path) => path.router === router)) {
        const lessPreferred = !exits.announcingAreas(router).some(({ id }) => id);
        const standing = (lsa) => rank(lsa) + RANK * lessPreferred + lsa.metric * (lsa.type === 1);
        let lsas = this.ownLsas(router);
        if (this.isDefault && !lsas.length && this.winners(router).some(isType7))
          lsas = this.lsas.filter((lsa) => lsa.router === router && isType7(lsa));
        const own = Math.min(...lsas.map(standing));
        if (own <= routes.merit[router]) {
          routes.merit[router] = Math.min(own, EXTERNAL + 2 * RANK * orders.length);
          routes.delivers[router] = 1;
        }
      }
      if (exits.borders.some((b) => b.router === router && this.aggregates(b).length))
        [routes.merit[router], routes.delivers[router], routes.hops[router]] = [RANGE, 0, NO_HOPS];
    }
  }

  ownLsas(router) {
    return this.configured.filter((lsa) => lsa.router === router);
  }

  /** Infinity where step 3, or RFC 3101 §2.5, rules the LSA out. */
  cost(lsa, router) {
    const { borders, connected, cutOff } = this.tables;
    if (lsa.router === router || (lsa.type === SUMMARY && connected.has(router))) return Infinity;
    if (lsa.type !== SUMMARY && this.isDefault && lsa.area !== AS_SCOPE && borders.has(router)) {
      const { takes_summaries } = this.exits.settings(lsa.area);
      if (!((cutOff.has(router) || lsa.propagates) && takes_summaries)) return Infinity;
    }
    return this.exits.distance(lsa, router) + (lsa.type === 2 ? 0 : lsa.metric);
  }

  usable(router) {
    return this.lsas.filter((lsa) => this.cost(lsa, router) < Infinity);
  }

  winners(router) {
    if (this.tables.internal(this.number).merit[router] < EXTERNAL && !this.isDefault) return [];
    let left = this.usable(router).filter((lsa) =>
      this.isDefault ? !this.couldLeadBack(lsa, router) : !this.isRival(lsa, router),
    );
    for (const key of [(lsa) => lsa.order, (lsa) => this.cost(lsa, router)]) {
      const least = Math.min(...left.map(key));
      left = left.filter((lsa) => key(lsa) === least);
    }
    return left;
  }

  // Translation (RFC 3101 §3.2)

  dropsAddresses({ router, area }) {
    const isAlone =
      this.tables.cutOff.has(router) && !this.tables.otherBorders(router, area).length;
    return this.exits.settings(area).drops_addresses || isAlone;
  }

  /** The type-7 LSA that it translates, alone or in a range. */
  source(border) {
    const { translators } = this.exits,
      { ids } = this.tables.model,
      own = this.ownLsas(border.router);
    if (!translators.includes(border) || own.some((lsa) => lsa.area === AS_SCOPE)) return null;
    const isOurs = (lsa) =>
      translators.some((t) => t.router === border.router && t.area === lsa.area);
    const [source] = (
      own.length && this.rangeOf(border) !== NONE ? own : this.winners(border.router)
    )
      .filter((lsa) => lsa.propagates && isOurs(lsa))
      .sort((one, other) => ids[other.router] - ids[one.router] || other.area - one.area);
    return source?.area === border.area ? source : null;
  }

  rangeOf({ area }) {
    return this.row.aggregated.find((n) => this.tables.model.nssa_ranges[n].area === area) ?? NONE;
  }

  translation(border) {
    const aggregates = this.aggregates(border);
    const source = !aggregates.length && this.rangeOf(border) === NONE && this.source(border);
    if (!source) return aggregates;
    const address = this.dropsAddresses(border) ? NONE : source.address;
    return [makeLsa(border.router, AS_SCOPE, source.type, source.metric, border.asbr, address)];
  }

  aggregates(border) {
    return this.tables.model.nssa_ranges.flatMap(({ area, row, metric_type, metric }, range) => {
      if (row !== this.number || area !== border.area) return [];
      const parts = this.tables.rows
        .flatMap((row, n) => (row.aggregated.includes(range) ? [this.exits.contest(n)] : []))
        .flatMap((contest) => (contest.rangeOf(border) === range && contest.source(border)) || []);
      metric ??= Math.max(...parts.map((part) => part.metric)) + 1;
      return parts.length
        ? [makeLsa(border.router, AS_SCOPE, metric_type, metric, border.asbr)]
        : [];
    });
  }

  /** Whether a type-5 LSA gives way to a type-7 LSA that is translated without its address. */
  isRival(lsa, router) {
    const givesWay = (source) =>
      (source.order === lsa.order && this.cost(source, router) === this.cost(lsa, router)) ||
      (lsa.address === NONE &&
        lsa.type === source.type &&
        lsa.metric === source.metric &&
        this.tables.otherBorders(router, source.area).includes(lsa.router));
    return this.exits.translators.some(
      (border) =>
        lsa.area === AS_SCOPE &&
        border.router === router &&
        this.dropsAddresses(border) &&
        this.usable(router).some(
          (each) => each.propagates && each.area === border.area && givesWay(each),
        ),
    );
  }

  // The default routes of border routers (RFC 2328 §12.4.3.1, RFC 3101 §2.7, RFC 3509 §2.2)

  defaultOf({ router, area, within_area, has_own_default, default: given }) {
    if (!this.isDefault || !given) return [];
    let [type, metric] = given;
    const winners = this.winners(router);
    if (this.tables.cutOff.has(router) && !has_own_default) {
      const hasOther = this.tables.otherBorders(router, area).length > 0;
      const offers = this.usable(router).filter(
        (lsa) => lsa.area === area && lsa.metric < LAST_RESORT,
      );
      if (offers.some(isABorders) || (hasOther && winners.some(isABorders))) return [];
      if (hasOther) [type, metric] = [type === SUMMARY ? SUMMARY : 2, LAST_RESORT];
    }
    const isDue = type === SUMMARY || has_own_default || winners.every((lsa) => lsa.area !== area);
    return isDue ? [makeLsa(router, area, type, metric, within_area)] : [];
  }

  couldLeadBack(lsa, router) {
    const { tables, exits } = this;
    if (!isABorders(lsa) || tables.connected.has(router)) return false;
    if (tables.cutOff.has(router) && lsa.metric >= LAST_RESORT) return true;
    const usable = this.usable(router);
    const withExit = [
      ...usable.filter((each) => each.propagates),
      ...exits.borders.filter((border) => border.router === router && border.has_own_default),
    ].flatMap(({ area }) =>
      area !== lsa.area && exits.settings(area).takes_summaries ? [area] : [],
    );
    if ([...usable, ...this.ownLsas(router)].some((each) => each.area === AS_SCOPE))
      for (const { id, kind } of exits.areasOf(router))
        if (id && kind === "normal") withExit.push(id);
    return withExit.some((area) => tables.otherBorders(router, area).length);
  }
}
