// Where traffic goes under one set of costs, and how that differs from another.
// It follows oteg/plan/forwarding/paths.py and oteg/plan/whatif/impact.py.
"use strict";

const MOST_PATHS = 32;

/** By destination and source. A destination is a router, or a row of the model for a prefix. */
class Demands {
  constructor({ weights, list = [] }, size) {
    Object.assign(this, { weights, size, listed: new Map() });
    for (const [source, target, volume] of list) {
      if (!this.listed.has(target)) this.listed.set(target, new Float64Array(size));
      this.listed.get(target)[source] += volume;
    }
    this.targets = weights ? [...weights.keys()] : [...this.listed.keys()];
  }

  between(source, target) {
    if (!this.weights) return this.listed.get(target)[source];
    return source === target ? 0 : this.weights[source] * this.weights[target];
  }
}

/** The traffic of the whole network, once all routers have converged. */
class Traffic {
  constructor(model, costs, demands) {
    Object.assign(this, { costs, tables: new RoutingTables(model, costs), reached: [] });
    /** By edge. */
    this.loads = new Float64Array(costs.length);
    for (const target of demands?.targets ?? []) {
      for (const [{ sending, receiving }, share] of this.spread(target, demands).sent) {
        this.loads[sending] += share;
        if ((receiving ^ 1) !== sending) this.loads[receiving ^ 1] += share; // off a LAN
      }
    }
  }

  /** By router, whether every one of its paths gets there; and the routers, the farthest first. */
  reach(target) {
    if (!this.reached[target]) {
      const { hops, letsOut } = this.tables.towards(target);
      const order = nearestFirst(hops),
        arrives = new Uint8Array(hops.length);
      for (const router of order) {
        const own = hops[router];
        arrives[router] = own.length ? own.every((hop) => arrives[hop.head]) : letsOut[router];
      }
      this.reached[target] = { arrives, order: order.filter((each) => arrives[each]).reverse() };
    }
    return this.reached[target];
  }

  /** Each router splits evenly. Gives [hop, amount] and, where the paths end, [router, amount]. */
  spread(target, demands) {
    const { hops } = this.tables.towards(target),
      held = new Float64Array(hops.length),
      [sent, ended] = [[], []];
    for (const router of this.reach(target).order) {
      const amount = held[router] + demands.between(router, target);
      if (amount && !hops[router].length) ended.push([router, amount]);
      for (const hop of amount ? hops[router] : []) {
        held[hop.head] += amount / hops[router].length;
        sent.push([hop, amount / hops[router].length]);
      }
    }
    return { sent, ended };
  }

  /** The hops of all the paths, however many they are, and their exits with the share of each. */
  between(source, target) {
    const { sent, ended } = this.spread(target, { between: (router) => +(router === source) });
    return { hops: sent.map(([hop]) => hop), exits: ended };
  }

  /** The first equal-cost paths, each as its hops. There is none unless all of them arrive. */
  paths(source, target) {
    const { hops } = this.tables.towards(target),
      found = [];
    const waiting = this.reach(target).arrives[source] ? [[source, []]] : [];
    while (waiting.length && found.length < MOST_PATHS) {
      const [router, path] = waiting.pop();
      if (!hops[router].length) found.push(path);
      for (const hop of [...hops[router]].reverse()) waiting.push([hop.head, [...path, hop]]);
    }
    return found;
  }
}

/** Routers, each after all its next hops. Those on a loop or before one are left out. */
function nearestFirst(hops) {
  const waitsFor = hops.map((own) => own.length),
    senders = hops.map(() => []),
    order = [];
  hops.forEach((own, router) => {
    if (!own.length) order.push(router);
    for (const hop of own) senders[hop.head].push(router);
  });
  for (const router of order) {
    for (const sender of senders[router]) if (--waitsFor[sender] === 0) order.push(sender);
  }
  return order;
}

/** The working routers that are cut off, and the part of the demand that is lost. */
function losses(before, after, failedRouters, demands) {
  const routers = [...Array(demands.size).keys()],
    apart = routers.map(() => new Set());
  const isLost = (source, target) =>
    before.reach(target).arrives[source] && !after.reach(target).arrives[source];
  let lost = 0,
    total = 0;
  for (const source of routers) {
    for (const target of demands.targets) {
      total += demands.between(source, target);
      if (isLost(source, target)) lost += demands.between(source, target);
    }
    for (const target of failedRouters.has(source) ? [] : routers) {
      if (failedRouters.has(target) || !isLost(source, target)) continue;
      apart[source].add(target);
      apart[target].add(source);
    }
  }
  return { cutOff: smallerSide(apart), lost: lost && lost / total };
}

/** Routers without which no pair is apart, taking the one that is in most such pairs first. */
function smallerSide(apart) {
  const found = [];
  for (;;) {
    const router = apart.reduce((most, own, at) => (own.size >= apart[most].size ? at : most), 0);
    if (!apart[router].size) return found.sort((one, other) => one - other);
    for (const other of apart[router]) apart[other].delete(router);
    apart[router].clear();
    found.push(router);
  }
}
